import type { Endpoint } from '../../call/protocol.js';
import { worstOf } from '../failures.js';
import { isAmong } from '../selection.js';
import type { Cluster } from '../strategy.js';
import { failover } from './failover.js';

/** Calls `forks` providers at once, and takes the first answer. */
export const forking: Cluster = {
  name: 'forking',
  join(providers) {
    const forks = providers.url.integer('forks', 2, providers.method.name);
    // A fork is a repeat, and the slower one would still be running after the caller has its answer.
    const oneAtATime = failover.join(providers);
    return {
      async invoke(invocation) {
        if (invocation.repeat !== 'free') return oneAtATime.invoke(invocation);
        const listed = providers.list(invocation);
        const chosen: Endpoint[] = forks <= 0 || forks >= listed.length ? [...listed] : [];
        while (chosen.length < Math.min(forks, listed.length)) {
          const next = providers.pick(invocation, chosen);
          if (isAmong(chosen, next)) break;
          chosen.push(next);
        }
        return Promise.any(chosen.map((provider) => provider.invoke(invocation))).catch((all: AggregateError) => {
          throw worstOf(all.errors);
        });
      },
    };
  },
};
