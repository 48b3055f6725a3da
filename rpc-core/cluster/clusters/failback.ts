import { detached } from '../../call/context.js';
import type { Invocation } from '../../call/invoker.js';
import type { Endpoint } from '../../call/protocol.js';
import { pause } from '../../lifecycle/waiting.js';
import { copyArguments } from '../arguments.js';
import { nothing } from '../failures.js';
import type { Cluster } from '../strategy.js';
import { mayRetry } from './failover.js';

/** Answers null at once when a call fails, and repeats it in the background. */
export function failback(intervalMs = 5000): Cluster {
  return {
    name: 'failback',
    join(providers) {
      const { url, method, logger, closed } = providers;
      const retries = url.integer('retries', 3, method.name);
      const mostWaiting = url.integer('failbacktasks', 100, method.name);
      let waiting = 0;

      async function repeat(invocation: Invocation, tried: Endpoint[], failure: unknown): Promise<void> {
        for (let left = retries; left > 0 && mayRetry(failure, invocation); left--) {
          if (!(await pause(intervalMs, closed))) break;
          try {
            tried = [providers.pick(invocation, tried)];
            const { exception } = await tried[0]!.invoke(invocation);
            if (exception === undefined) return;
            failure = exception;
          } catch (error) {
            failure = error;
          }
        }
        logger.error({ err: failure, service: url.interfaceName, method: method.name }, 'A failback call is given up.');
      }

      return {
        async invoke(invocation) {
          const tried: Endpoint[] = [];
          try {
            tried.push(providers.pick(invocation));
            return await tried[0]!.invoke(invocation);
          } catch (failure) {
            // Null is a promise to try again. Where that cannot be kept, as inside a transaction, the caller is told.
            const canKeep = invocation.repeat === 'free' && waiting < mostWaiting && !closed.aborted;
            if (!canKeep || retries <= 0 || !mayRetry(failure, invocation)) throw failure;
            const later = { ...invocation, args: copyArguments(invocation), deadline: Infinity, signal: undefined };
            waiting++;
            void detached(() => repeat(later, tried, failure).finally(() => waiting--));
            return nothing(method);
          }
        },
      };
    },
  };
}
