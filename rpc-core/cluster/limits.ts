import { attemptSettings, cancelled } from '../call/attempt.js';
import type { Filter, Invocation, Invoker, Result } from '../call/invoker.js';
import type { Method } from '../contract/contract.js';
import { RpcError } from '../errors.js';
import { onAbort } from '../lifecycle/abort.js';
import { oncePer } from '../once-per.js';
import type { Url } from '../url/url.js';

/** On a provider: runs at most `executes` calls of a method at once, and refuses the rest at once. */
export const limitExecutes: Filter = (next, url) =>
  limited(next, url, 'executes', (most, name) => {
    const message =
      `${url.interfaceName}.${name} is already running ${most} call(s), its limit. ` +
      'Try again later, or raise executes.';
    let running = 0;
    return {
      invoke(invocation) {
        if (running >= most)
          return Promise.reject(new RpcError({ code: 'LIMIT_EXCEEDED', outcome: 'refused', message }));
        running++;
        return next.invoke(invocation).finally(() => running--);
      },
    };
  });

/** On a consumer: keeps at most `actives` calls of a method in flight to a provider. The rest wait their turn. */
export const limitActives: Filter = (next, url) =>
  limited(next, url, 'actives', (most) => {
    const settingsOf = oncePer((method: Method) => attemptSettings(url, method));
    const waiting = new Set<() => void>();
    let active = 0;

    function release(): void {
      const [first] = waiting;
      if (first === undefined) active--;
      else first();
    }

    async function inTurn(invocation: Invocation): Promise<Result> {
      const { label, timeoutMs } = settingsOf(invocation.method);
      const { signal } = invocation;
      if (signal?.aborted) throw cancelled(label, signal, 'not-sent');
      // The wait counts against the call's timeout.
      const deadline = Math.min(invocation.deadline, performance.now() + timeoutMs);
      await new Promise<void>((resolve, reject) => {
        const leave = (error?: RpcError) => {
          waiting.delete(leave);
          clearTimeout(timer);
          stopListening?.();
          if (error === undefined) resolve();
          else reject(error);
        };
        const timer = setTimeout(() => leave(noTurn(label, most)), Math.max(0, deadline - performance.now()));
        const stopListening = signal && onAbort(signal, () => leave(cancelled(label, signal, 'not-sent')));
        waiting.add(leave);
      });
      return next.invoke({ ...invocation, deadline }).finally(release);
    }

    return {
      invoke(invocation) {
        if (active >= most) return inTurn(invocation);
        active++;
        return next.invoke(invocation).finally(release);
      },
    };
  });

function noTurn(label: string, most: number): RpcError {
  const message = `${label} ran out of time behind ${most} call(s) in flight, its limit. Raise actives or timeout.`;
  return new RpcError({ code: 'LIMIT_EXCEEDED', outcome: 'not-sent', message });
}

/** Gives each method name that has a limit an invoker of its own. Where none has, it adds nothing. */
function limited(next: Invoker, url: Url, key: string, limit: (most: number, name: string) => Invoker): Invoker {
  const keys = Object.keys(url.parameters).filter((each) => each === key || each.endsWith(`.${key}`));
  if (keys.filter((each) => url.integer(each, 0) > 0).length === 0) return next;
  const byName = new Map<string, Invoker>();
  return {
    invoke(invocation) {
      const { name } = invocation.method;
      let invoker = byName.get(name);
      if (invoker === undefined) {
        const most = url.integer(key, 0, name);
        byName.set(name, (invoker = most > 0 ? limit(most, name) : next));
      }
      return invoker.invoke(invocation);
    },
  };
}
