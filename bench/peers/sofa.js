import './loopback.js';
import sofa from 'sofa-rpc-node';
import { play } from '../rpc/echo.js';

const logger = { debug() {}, info() {}, warn() {}, error: console.error };
const interfaceName = 'bench.Echo';

await play({
  async serve(port) {
    const server = new sofa.server.RpcServer({ logger, port });
    server.addService({ interfaceName }, { echo: async (value) => value });
    await server.start();
  },
  async connect(port) {
    const client = new sofa.client.RpcClient({ logger });
    const consumer = client.createConsumer({ interfaceName, serverHost: `127.0.0.1:${port}`, responseTimeout: 10_000 });
    await consumer.ready();
    const echo = (value) => consumer.invoke('echo', [value]);
    return { text: echo, order: echo };
  },
});
