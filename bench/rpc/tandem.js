// As users run it: found through a registry, with failover, the default filters, the context and transactions on.
import { start } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';
import { Echo } from './contract.js';
import { play } from './echo.js';

const consumer = { timeout: 10_000 };

await play({
  async serve(port, registry, serialization) {
    const protocol = { host: '127.0.0.1', port, serialization };
    const app = await start({ name: 'provider', registry, protocol, plugins: [transactions()] });
    await app.export(Echo, { text: async (text) => text, order: async (order) => order });
  },
  async connect(_port, registry) {
    return (await start({ name: 'consumer', registry, consumer, plugins: [transactions()] })).reference(Echo);
  },
});
