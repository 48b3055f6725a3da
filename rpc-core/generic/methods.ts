import { genericExceptions } from '../codec/exceptions/throwable.js';
import { arg, contract, method, nameMethod, type Method } from '../contract/contract.js';
import { t } from '../contract/t.js';

const invoke = method(
  [
    arg('method', t.string),
    arg('parameterTypes', t.array(t.string).nullable()),
    arg('arguments', t.array(t.any()).nullable()),
  ],
  t.any(),
  { throws: [t.object(genericExceptions[0], {})] },
);

/** What every exported service answers besides its own methods. */
export const builtInMethods = {
  $echo: nameMethod('$echo', method([t.any()], t.any(), { idempotent: true })),
  $invoke: nameMethod('$invoke', invoke),
  $invokeAsync: nameMethod('$invokeAsync', invoke),
} as const;

/** The contract of a service that is known by its name alone. Export it to answer any method by one `$invoke`. */
export function genericContract(interfaceName: string) {
  return contract(interfaceName, { $invoke: invoke });
}

/** `$invoke` on the wire, and the named method to settings, rules and metrics. */
export function invokeAs(name: string, sentAs: '$invoke' | '$invokeAsync', idempotent = false): Method {
  return { ...builtInMethods.$invoke, name, sentAs, idempotent };
}
