// Prints how one cost grows, as JSON: the cost of the large case, then of the small one. Needs --expose-gc.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { start, Url } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';
import { load } from '../harness/load.js';
import { Echo } from '../rpc/contract.js';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const settings = { registry: 'N/A', protocol: { host: '127.0.0.1', port: 0 }, consumer: { timeout: 60_000 } };

async function provider() {
  const app = await start({ ...settings, name: 'provider' });
  return { app, url: (await app.export(Echo, { text: (text) => text, order: (order) => order })).urls[0] };
}

/** Milliseconds for each of two works, taking turns. */
async function timesOf(works, inFlight) {
  const times = works.map(() => []);
  for (let round = 0; round < 6; round++) {
    for (const [at, work] of works.entries()) times[at].push(1000 / (await load(work, inFlight, 300)).rate);
  }
  return times.map((all) => median(all.slice(1)));
}

/** A reference to `count` providers, each with an address of its own, in a registry that can be changed at will. */
async function manyProviders(count) {
  const at = (index) => [
    `p${index}`,
    { name: 'dubbo', host: `127.0.${1 + (index >> 7)}.${1 + (index & 127)}`, port: 0 },
  ];
  const protocols = Object.fromEntries(Array.from({ length: count }, (_, index) => at(index)));
  const app = await start({ name: 'provider', registry: 'N/A', protocols });
  const { urls } = await app.export(Echo, { text: (text) => text, order() {} }, { warmup: 0 });
  let report;
  const nothing = async () => ({ async close() {} });
  const tellNothing = async (_key, onValue) => (onValue(undefined), nothing());
  const registry = (registryUrl) => ({
    ...{ url: registryUrl, connected: true, register: nothing, close: nothing, watchKey: tellNothing },
    ...{ async read() {}, async write() {} },
    async watch(_service, category, onUrls) {
      if (category === 'providers') report = onUrls;
      onUrls(category === 'providers' ? urls : []);
      return nothing();
    },
  });
  const plugins = [{ name: 'list', registries: [{ name: 'list', open: async (at) => registry(at) }] }];
  const consumer = await start({ ...settings, registry: `list://here?file.cache=false`, plugins });
  const client = await consumer.reference(Echo);
  const texts = urls.map(String);
  let changes = 0;
  return {
    call: () => client.text('hello, world'),
    // As a registry does it: the whole list, parsed anew, with one provider gone or back.
    change: async () => report(texts.slice(changes++ % 2).map((text) => Url.parse(text))),
  };
}

async function heapMb() {
  // Buffers are freed some time after the collection that finds them dead.
  for (let round = 0; round < 3; round++) await sleep(50, globalThis.gc());
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

/** Keeps 128 calls going until `count` have been made. */
function repeat(count, call) {
  const caller = async () => {
    while (count-- > 0) await call();
  };
  return Promise.all(Array.from({ length: 128 }, caller));
}

const measures = {
  providers: async () => timesOf([(await manyProviders(1000)).call, (await manyProviders(10)).call], 1),
  change: async () => timesOf([(await manyProviders(1000)).change, (await manyProviders(100)).change], 1),
  async payload(length = 1_000_000) {
    const client = await (await start(settings)).reference(Echo, { url: String((await provider()).url) });
    const echo = (text) => async () => assert.equal((await client.text(text)).length, text.length);
    return timesOf([echo('x'.repeat(length)), echo('x'.repeat(length / 10))], 1);
  },
  async heap() {
    const client = await (await start(settings)).reference(Echo, { url: String((await provider()).url) });
    await repeat(500_000, () => client.text('hello, world'));
    const early = await heapMb();
    await repeat(4_500_000, () => client.text('hello, world'));
    return [await heapMb(), early];
  },
  async deaf() {
    const server = createServer((socket) => socket.pause());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const options = { url: `dubbo://127.0.0.1:${server.address().port}`, timeout: 5, retries: 0 };
    const client = await (await start(settings)).reference(Echo, options);
    const call = () => assert.rejects(client.text('x'.repeat(10_000)), { code: 'TIMEOUT' });
    await repeat(5000, call);
    const early = await heapMb();
    await repeat(45_000, call);
    return [await heapMb(), early];
  },
  /** Not a measure: leaves transactions open on a coordinator, for its recovery to be timed. */
  async begin(coordinator, count) {
    const tx = transactions({ coordinator });
    await start({ ...settings, plugins: [tx] });
    await repeat(Number(count), () => tx.begin({ timeout: 3_600_000 }));
    return [];
  },
};

const [name, ...args] = process.argv.slice(2);
console.log(JSON.stringify(await measures[name](...args)));
process.exit(0);
