import type { Invocation, Result } from '../../call/invoker.js';
import type { Endpoint } from '../../call/protocol.js';
import { mayHaveRun, toError } from '../../errors.js';
import { isOutage, reasonToStop, worstOf } from '../failures.js';
import type { Cluster, Providers } from '../strategy.js';

/** Tries again, on another provider if there is one, up to `retries` times. */
export const failover: Cluster = {
  name: 'failover',
  join(providers) {
    const retries = providers.url.integer('retries', 2, providers.method.name);
    return {
      invoke(invocation) {
        try {
          const first = providers.pick(invocation);
          const answer = first.invoke(invocation);
          if (retries <= 0) return answer;
          return answer.catch((failure: unknown) => tryOthers(providers, invocation, retries, [first], [failure]));
        } catch (error) {
          return Promise.reject(toError(error));
        }
      },
    };
  },
};

async function tryOthers(
  providers: Providers,
  invocation: Invocation,
  retries: number,
  tried: Endpoint[],
  failures: unknown[],
): Promise<Result> {
  while (failures.length <= retries && mayRetry(failures.at(-1), invocation)) {
    const stop = reasonToStop(invocation, providers);
    if (stop !== undefined) throw worstOf(stop.code === 'CANCELLED' ? [...failures, stop] : failures);
    let next: Endpoint;
    try {
      next = providers.pick(invocation, tried);
    } catch {
      break; // the last provider has left, and what happened to the call matters more
    }
    tried.push(next);
    try {
      return await next.invoke(invocation);
    } catch (failure) {
      failures.push(failure);
    }
  }
  throw worstOf(failures);
}

/** Whether another attempt is both allowed and of any use. */
export function mayRetry(failure: unknown, invocation: Invocation): boolean {
  if (!isOutage(failure) || failure.outcome === 'ran' || failure.code === 'PAYLOAD_TOO_LARGE') return false;
  return invocation.repeat !== 'never' || !mayHaveRun(failure);
}
