import type { Endpoint } from '../../call/protocol.js';
import type { Method } from '../../contract/contract.js';
import { oncePer } from '../../once-per.js';

/** The providers that may be chosen, each with its weight. One of weight 0 is left out, unless all are. */
export interface Weights {
  readonly providers: readonly Endpoint[];
  readonly weights: readonly number[];
  /** Running totals of the weights. Undefined when all weigh the same. */
  readonly totals: readonly number[] | undefined;
  /** When a provider that is warming up will have gained weight. */
  readonly staleAt: number;
}

interface Declared {
  readonly weight: number;
  readonly startedAt: number;
  readonly warmupMs: number;
}

const reweighMs = 1000;

/** Weighs a list once, and again each second while one of its providers is warming up. */
export function weigher(method: Method): (providers: readonly Endpoint[]) => Weights {
  const declaredBy = oncePer(({ url }: Endpoint): Declared => ({
    weight: Math.max(0, url.integer('weight', 100, method.name)),
    startedAt: url.integer('timestamp', 0),
    warmupMs: url.integer('warmup', 600_000),
  }));
  const known = new WeakMap<readonly Endpoint[], Weights>();
  return (providers) => {
    let weights = known.get(providers);
    if (weights === undefined || (weights.staleAt !== Infinity && Date.now() >= weights.staleAt)) {
      known.set(providers, (weights = weigh(providers, declaredBy)));
    }
    return weights;
  };
}

function weigh(all: readonly Endpoint[], declaredBy: (provider: Endpoint) => Declared): Weights {
  const now = Date.now();
  const providers = all.filter((provider) => declaredBy(provider).weight > 0);
  if (providers.length === 0)
    return { providers: all, weights: all.map(() => 1), totals: undefined, staleAt: Infinity };
  const weights = providers.map((provider) => warmedUp(declaredBy(provider), now));
  const warming = providers.some((provider, index) => weights[index]! < declaredBy(provider).weight);
  let total = 0;
  const totals = weights.every((weight) => weight === weights[0]) ? undefined : weights.map((each) => (total += each));
  return { providers, weights, totals, staleAt: warming ? now + reweighMs : Infinity };
}

/** The weight grows evenly from 1 over the warm-up. */
function warmedUp({ weight, startedAt, warmupMs }: Declared, now: number): number {
  const uptime = now - startedAt;
  if (startedAt === 0 || warmupMs <= 0 || uptime >= warmupMs) return weight;
  return Math.max(1, Math.trunc((uptime / warmupMs) * weight));
}
