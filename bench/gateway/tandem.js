import { start } from 'tandem-rpc';
import { gateway } from 'tandem-rpc/gateway';
import { Echo } from '../rpc/contract.js';

const [role, registry, port] = process.argv.slice(2);
if (role === 'provider') {
  const app = await start({ name: 'provider', registry, protocol: { host: '127.0.0.1', port: 0 } });
  await app.export(Echo, { text: async (text) => text, order: async (order) => order });
} else {
  const plugins = [gateway({ port: Number(port), expose: [Echo.name] })];
  await start({ name: 'gateway', registry, consumer: { timeout: 10_000 }, plugins });
}
console.log('ready');
