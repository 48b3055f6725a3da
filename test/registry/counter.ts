// A process that, once its input ends, adds one to a key a number of times, by compare-and-set.
import { once } from 'node:events';
import { openAt } from './fixtures.js';

const registry = await openAt(process.argv[2]);
const key = { kind: 'config', group: 'test', name: 'count' } as const;
console.log('ready');
await once(process.stdin.resume(), 'end');
for (let left = Number(process.argv[3]); left > 0;) {
  const count = await registry.read(key);
  if (await registry.compareAndSet(key, count, String(Number(count ?? 0) + 1))) left--;
}
await registry.close();
