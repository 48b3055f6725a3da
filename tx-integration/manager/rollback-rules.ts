import { RemoteError } from '../../rpc-core/errors.js';

/** A class, or the whole or simple name of one. A name also matches the class of a provider's exception. */
export type ErrorRule = string | (abstract new (...args: never[]) => unknown);

export interface RollbackRules {
  /** Exceptions to `noRollbackFor`: the rule nearest to the error's own class wins. */
  readonly rollbackFor?: readonly ErrorRule[];
  /** Errors after which the transaction commits all the same. Any other error rolls it back. */
  readonly noRollbackFor?: readonly ErrorRule[];
}

export function rollsBack(error: unknown, { rollbackFor = [], noRollbackFor = [] }: RollbackRules): boolean {
  const nearest = (rules: readonly ErrorRule[]) => Math.min(...rules.map((rule) => distance(error, rule)));
  return nearest(rollbackFor) <= nearest(noRollbackFor);
}

function distance(error: unknown, rule: ErrorRule): number {
  if (typeof error !== 'object' || error === null) return Infinity;
  if (error instanceof RemoteError && isNamed(error.className, rule)) return 0;
  let steps = 1;
  for (let type = Reflect.getPrototypeOf(error); type !== null; type = Reflect.getPrototypeOf(type), steps++) {
    if (type.constructor === rule || type.constructor?.name === rule) return steps;
  }
  return Infinity;
}

function isNamed(className: string, rule: ErrorRule): boolean {
  return className === rule || className.split(/[.$]/).at(-1) === rule;
}
