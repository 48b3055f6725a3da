import type { Endpoint } from '../../call/protocol.js';
import { oncePer } from '../../once-per.js';
import type { Balancer } from '../strategy.js';
import { weigher, type Weights } from './weights.js';

/** Takes turns. Unequal weights are spread smoothly: 5, 1 and 1 give a a b a c a a. */
export const roundRobin: Balancer = {
  name: 'roundrobin',
  create(_consumer, method) {
    const weigh = weigher(method);
    // A new list starts where the count of all calls falls, or frequent changes would favour its first provider.
    let calls = 0;
    const stateOf = oncePer((_list: readonly Endpoint[]): { turn: number; rota?: Rota } => ({ turn: calls }));
    return (candidates) => {
      const weights = weigh(candidates);
      const state = stateOf(candidates);
      calls++;
      if (weights.totals === undefined) return weights.providers[state.turn++ % weights.providers.length]!;
      if (state.rota?.weights !== weights) state.rota = new Rota(weights, state.rota?.credits());
      return state.rota.next();
    };
  },
};

/** Providers of one weight. They gain credit alike, so they go in order, and `credit` is that of the next in line. */
interface Rank {
  readonly weight: number;
  readonly members: readonly Endpoint[];
  turn: number;
  credit: number;
}

/** At each call every provider gains its weight in credit; the richest is chosen, and pays the total. */
class Rota {
  readonly #ranks: readonly Rank[];
  readonly #total: number;

  constructor(
    readonly weights: Weights,
    credits?: ReadonlyMap<Endpoint, number>,
  ) {
    const creditOf = (provider: Endpoint) => credits?.get(provider) ?? 0;
    const byWeight = new Map<number, Endpoint[]>();
    weights.providers.forEach((provider, index) => {
      const weight = weights.weights[index]!;
      if (!byWeight.get(weight)?.push(provider)) byWeight.set(weight, [provider]);
    });
    this.#total = weights.totals!.at(-1)!;
    this.#ranks = [...byWeight].map(([weight, members]) => ({
      weight,
      members: members.sort((one, other) => creditOf(other) - creditOf(one)),
      turn: 0,
      credit: members.reduce((sum, member) => sum + creditOf(member), 0) / members.length,
    }));
  }

  next(): Endpoint {
    let best = this.#ranks[0]!;
    for (const rank of this.#ranks) if ((rank.credit += rank.weight) > best.credit) best = rank;
    const chosen = best.members[best.turn++]!;
    if (best.turn === best.members.length) {
      best.turn = 0;
      best.credit -= this.#total;
    }
    return chosen;
  }

  /** What each provider is owed, to be carried over when the weights change. */
  credits(): Map<Endpoint, number> {
    return new Map(
      this.#ranks.flatMap(({ members, turn, credit }) =>
        members.map((member, index) => [member, index < turn ? credit - this.#total : credit] as const),
      ),
    );
  }
}
