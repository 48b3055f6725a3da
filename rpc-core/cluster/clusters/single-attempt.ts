import type { Invocation, Invoker } from '../../call/invoker.js';
import type { Endpoint } from '../../call/protocol.js';
import { toError } from '../../errors.js';
import { isOutage, nothing } from '../failures.js';
import type { Cluster } from '../strategy.js';

export const failfast: Cluster = {
  name: 'failfast',
  join: (providers) => attemptOn((invocation) => providers.pick(invocation)),
};

/** The first provider that is connected, with no balancing. */
export const available: Cluster = {
  name: 'available',
  join: (providers) =>
    attemptOn((invocation) => {
      const listed = providers.list(invocation);
      return listed.find((provider) => provider.available) ?? listed[0]!;
    }),
};

/** Logs a failure and answers null. */
export const failsafe: Cluster = {
  name: 'failsafe',
  join(providers) {
    const { url, method, logger } = providers;
    const once = failfast.join(providers);
    const ignore = (err: unknown) => {
      if (!isOutage(err)) throw err;
      logger.warn({ err, service: url.interfaceName, method: method.name }, 'A failsafe call failed.');
      return nothing(method);
    };
    return { invoke: (invocation) => once.invoke(invocation).catch(ignore) };
  },
};

function attemptOn(choose: (invocation: Invocation) => Endpoint): Invoker {
  return {
    invoke(invocation) {
      try {
        return choose(invocation).invoke(invocation);
      } catch (error) {
        return Promise.reject(toError(error));
      }
    },
  };
}
