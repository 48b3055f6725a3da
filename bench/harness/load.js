import { createInterface } from 'node:readline';

// What runs inside a measured process. It is plain JavaScript on the built package, so that no loader is measured.

/** Reading the clock costs as much as a tenth of a call, so only one call in this many is timed. */
const timedEvery = 8;

/** Keeps `inFlight` calls of `work` under way for `ms`. Gives the calls a second, and their p99 in milliseconds. */
export async function load(work, inFlight, ms) {
  const latencies = [];
  const began = performance.now();
  let [calls, running] = [0, true];
  async function caller() {
    while (running) {
      if (calls++ % timedEvery > 0) await work();
      else {
        const sent = performance.now();
        await work();
        const now = performance.now();
        latencies.push(now - sent);
        if (now - began >= ms) running = false;
      }
    }
  }
  await Promise.all(Array.from({ length: inFlight }, caller));
  const rate = (1000 * calls) / (performance.now() - began);
  return { rate, p99: Float64Array.from(latencies).sort()[Math.floor(latencies.length * 0.99)] };
}

/** Says `ready`, then answers each line `WORK IN_FLIGHT MS` with `result RATE P99`. Each work checks its own reply. */
export async function takeOrders(works) {
  console.log('ready');
  for await (const line of createInterface(process.stdin)) {
    const [name, inFlight, ms] = line.split(' ');
    const { rate, p99 } = await load(works[name], Number(inFlight), Number(ms));
    console.log(`result ${rate} ${p99}`);
  }
  process.exit(0);
}
