import './loopback.js';
import moleculer from 'moleculer';
import { play } from '../rpc/echo.js';

function broker(nodeID, port) {
  const urls = [`127.0.0.1:${port}/provider`, `127.0.0.1:${port + 1}/consumer`];
  const transporter = { type: 'TCP', options: { udpDiscovery: false, urls } };
  return new moleculer.ServiceBroker({ nodeID, transporter, logger: false });
}

await play({
  async serve(port) {
    const provider = broker('provider', port);
    provider.createService({ name: 'echo', actions: { echo: (context) => context.params.value } });
    await provider.start();
  },
  async connect(port) {
    const consumer = broker('consumer', port);
    await consumer.start();
    await consumer.waitForServices('echo', 60_000, 100);
    const echo = (value) => consumer.call('echo.echo', { value });
    return { text: echo, order: echo };
  },
});
