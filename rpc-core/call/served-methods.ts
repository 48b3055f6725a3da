import type { Contract, Method } from '../contract/contract.js';
import { RpcError } from '../errors.js';

/** A contract's methods as callers name them: by Java name, then by descriptor. */
export interface ServedMethods {
  readonly interfaceName: string;
  readonly byName: ReadonlyMap<string, readonly Method[]>;
}

export function servedMethods(contract: Contract): ServedMethods {
  const byName = new Map<string, Method[]>();
  for (const method of Object.values(contract.methods))
    byName.set(method.name, [...(byName.get(method.name) ?? []), method]);
  return { interfaceName: contract.name, byName };
}

/** @throws METHOD_NOT_FOUND, with the choices. */
export function findMethod({ interfaceName, byName }: ServedMethods, name: string, descriptor: string): Method {
  const overloads = byName.get(name);
  const found = overloads?.find((method) => method.descriptor === descriptor);
  if (found) return found;
  const choices = overloads
    ? overloads.map((method) => `${name}(${method.descriptor})`)
    : [...byName.keys()].filter((each) => !each.startsWith('$'));
  throw new RpcError({
    code: 'METHOD_NOT_FOUND',
    outcome: 'refused',
    message:
      `${interfaceName} has no method ${name}(${descriptor}). It has ${choices.join(', ') || 'only $invoke'}. ` +
      'Check that both sides use the same contract.',
  });
}
