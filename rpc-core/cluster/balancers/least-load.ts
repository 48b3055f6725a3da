import type { Invocation, Result } from '../../call/invoker.js';
import type { Endpoint } from '../../call/protocol.js';
import { oncePer } from '../../once-per.js';
import type { Url } from '../../url/url.js';
import type { Balancer } from '../strategy.js';
import { drawIndex } from './random.js';
import { weigher } from './weights.js';

const windowMs = 30_000;
/** Of a longer list, this many are drawn by weight and compared. */
const mostCompared = 16;

/** A provider that keeps count of one method's calls. */
class MeasuredEndpoint implements Endpoint {
  readonly url: Url;
  readonly #provider: Endpoint;
  active = 0;
  #answers = 0;
  #answersMs = 0;
  #windowEnd = 0;

  constructor(provider: Endpoint) {
    this.url = provider.url;
    this.#provider = provider;
  }

  get available(): boolean {
    return this.#provider.available;
  }

  /** The mean time to answer. It is forgotten with its window, so a provider that was slow gets another chance. */
  meanMs(now: number): number {
    return now < this.#windowEnd ? this.#answersMs / this.#answers : 0;
  }

  async invoke(invocation: Invocation): Promise<Result> {
    const start = performance.now();
    this.active++;
    try {
      const result = await this.#provider.invoke(invocation);
      if (result.exception === undefined) this.#record(start, performance.now());
      return result;
    } finally {
      this.active--;
    }
  }

  ready(): Promise<void> {
    return this.#provider.ready();
  }

  close(): Promise<void> {
    return this.#provider.close();
  }

  #record(start: number, end: number): void {
    if (end >= this.#windowEnd) {
      this.#windowEnd = end + windowMs;
      this.#answers = this.#answersMs = 0;
    }
    this.#answers++;
    this.#answersMs += end - start;
  }
}

/** Picks the provider with the lowest load, and among equals by weight. */
function leastLoad(name: string, loadOf: (provider: MeasuredEndpoint, now: number) => number): Balancer {
  return {
    name,
    create(_consumer, method) {
      const weigh = weigher(method);
      const measure = oncePer((provider: Endpoint) => new MeasuredEndpoint(provider));
      const measureAll = oncePer((providers: readonly Endpoint[]) => providers.map(measure));
      return (candidates) => {
        const weighed = weigh(candidates);
        const measured = measureAll(weighed.providers);
        const sampled = measured.length > mostCompared;
        const now = performance.now();
        let best = 0;
        let least = Infinity;
        let tiedWeight = 0;
        for (let turn = 0; turn < measured.length && turn < mostCompared; turn++) {
          const index = sampled ? drawIndex(weighed) : turn;
          const load = loadOf(measured[index]!, now);
          if (load > least) continue;
          const weight = sampled ? 1 : weighed.weights[index]!;
          tiedWeight = (load < least ? 0 : tiedWeight) + weight;
          least = load;
          if (Math.random() * tiedWeight < weight) best = index;
        }
        return measured[best]!;
      };
    },
  };
}

export const leastActive = leastLoad('leastactive', (provider) => provider.active);

/** In whole milliseconds as in Java, so that noise does not send every call to one of several equals. */
export const shortestResponse = leastLoad(
  'shortestresponse',
  (provider, now) => Math.trunc(provider.meanMs(now)) * (provider.active + 1),
);
