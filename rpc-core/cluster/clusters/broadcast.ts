import type { Result } from '../../call/invoker.js';
import { RpcError } from '../../errors.js';
import { reasonToStop, worstOf } from '../failures.js';
import type { Cluster } from '../strategy.js';

/** Calls every provider in turn, and fails if any did. */
export const broadcast: Cluster = {
  name: 'broadcast',
  join(providers) {
    const { url, method } = providers;
    const failPercent = url.integer('broadcast.fail.percent', 100, method.name);
    return {
      async invoke(invocation) {
        if (invocation.repeat === 'never') throw wouldWriteTwice(`${url.interfaceName}.${method.name}`);
        const listed = providers.list(invocation);
        const tolerated = Math.max(1, Math.trunc((listed.length * failPercent) / 100));
        const failures: unknown[] = [];
        let exceptions = 0;
        let answer: Result | undefined;
        for (const provider of listed) {
          const stop = reasonToStop(invocation, providers);
          if (stop !== undefined) {
            failures.push(stop);
            break;
          }
          try {
            const result = await provider.invoke(invocation);
            if (result.exception !== undefined) exceptions++;
            if (result.exception !== undefined || exceptions === 0) answer = result;
          } catch (failure) {
            failures.push(failure);
          }
          if (failures.length + exceptions >= tolerated) break;
        }
        if (failures.length > 0) throw worstOf(failures, answer === undefined ? 'not-sent' : 'ran');
        return answer!;
      },
    };
  },
};

function wouldWriteTwice(call: string): RpcError {
  return new RpcError({
    code: 'FORBIDDEN',
    outcome: 'not-sent',
    message:
      `${call} is a broadcast, which inside a transaction would make its writes once per provider. ` +
      'Mark the method idempotent, or call it outside the transaction.',
  });
}
