import grpc from '@grpc/grpc-js';
import loader from '@grpc/proto-loader';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { play } from '../rpc/echo.js';

const { Echo } = grpc.loadPackageDefinition(loader.loadSync(fileURLToPath(new URL('echo.proto', import.meta.url))));

await play({
  async serve(port) {
    const server = new grpc.Server();
    const echo = ({ request }, answer) => answer(null, request);
    server.addService(Echo.service, { text: echo, order: echo });
    await promisify(server.bindAsync).call(server, `127.0.0.1:${port}`, grpc.ServerCredentials.createInsecure());
  },
  async connect(port) {
    const client = new Echo(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
    const [text, order] = [client.text, client.order].map((call) => promisify(call).bind(client));
    return { text: (value) => text({ value }).then((reply) => reply.value), order };
  },
});
