import type { Type } from '../../contract/type.js';
import { ValueError } from '../serialization.js';
import { Composite } from '../wire.js';

/** `1.5 is not an int`. */
export function misfit(value: unknown, expected: string): ValueError {
  return new ValueError(`${describe(value)} is not ${expected}`);
}

export function absent(value: null | undefined, { javaClass }: Type): ValueError {
  const problem = value === null ? 'null is not allowed' : 'it is missing';
  return new ValueError(`${problem}; declare the ${javaClass} as nullable() if it may be`);
}

/** Short, on one line, and never what an object holds. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'bigint') return BigInt.asIntN(200, value) === value ? String(value) : 'a very large bigint';
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Composite) {
    return value.definition ? `an object of class ${describe(value.definition.className)}` : `a ${value.kind}`;
  }
  if (value instanceof Date && Number.isNaN(value.getTime())) return 'an invalid Date';
  const name = typeof value.constructor === 'function' ? value.constructor.name : 'Object';
  return `${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name}`;
}

/** A map's key as a step of a path. */
export function keyStep(key: unknown): string {
  return typeof key === 'string' && /^[\w$.-]{1,60}$/.test(key) ? key : `[${describe(key)}]`;
}
