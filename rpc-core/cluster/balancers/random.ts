import type { Balancer } from '../strategy.js';
import { weigher, type Weights } from './weights.js';

/** Each provider is as likely as its weight. */
export const random: Balancer = {
  name: 'random',
  create(_consumer, method) {
    const weigh = weigher(method);
    return (candidates) => {
      if (candidates.length === 1) return candidates[0]!;
      const weights = weigh(candidates);
      return weights.providers[drawIndex(weights)]!;
    };
  },
};

export function drawIndex({ providers, totals }: Weights): number {
  if (totals === undefined) return Math.floor(Math.random() * providers.length);
  return firstAtLeast(totals, 1 + Math.floor(Math.random() * totals.at(-1)!));
}

/** The first index of a sorted list whose number is `least` or more; its length if there is none. */
export function firstAtLeast(sorted: ArrayLike<number>, least: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! < least) low = middle + 1;
    else high = middle;
  }
  return low;
}
