// Makes 200,000 calls over loopback, and prints the live heap in bytes after each 50,000. Needs --expose-gc.
import { contract, method, start, t } from 'tandem-rpc';

const Echo = contract('com.shop.Echo', { echo: method([t.string], t.string) });
const alone = { registry: 'N/A', handleSignals: false, sources: { argv: [], env: {} } };
const provider = await start({ ...alone, name: 'provider', protocol: { host: '127.0.0.1', port: 0 } });
const { urls } = await provider.export(Echo, { echo: (text) => text });
const consumer = await start({ ...alone, name: 'consumer' });
const client = await consumer.reference(Echo, { url: `dubbo://127.0.0.1:${urls[0].port}`, timeout: 600_000 });

let calls = 0;
async function callUntil(total) {
  while (calls < total) {
    const text = `call ${calls++}`;
    if ((await client.echo(text)) !== text) throw new Error(`${text} got another's answer`);
  }
}

const heap = [];
for (const total of [50_000, 100_000, 150_000, 200_000]) {
  await Promise.all(Array.from({ length: 100 }, () => callUntil(total)));
  globalThis.gc();
  heap.push(process.memoryUsage().heapUsed);
}
await consumer.stop();
await provider.stop();
console.log(`heap ${heap.join(' ')}`);
