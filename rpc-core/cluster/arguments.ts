import { atArgument, invalidArgument } from '../call/attempt.js';
import type { Invocation } from '../call/invoker.js';
import { copyValue } from '../codec/copy.js';
import type { Shape } from '../contract/type.js';

/**
 * An argument as Java's `toString()` gives it, for hashing and routing; undefined if there is none at that position.
 * Java's text for an object or a map is its class's own affair, so here equal ones just get equal text.
 */
export function argumentText({ method, args }: Invocation, position: number): string | undefined {
  if (method.sentAs === undefined) {
    const parameter = method.parameters[position];
    return parameter && textOf(args[position], parameter.type.shape, 0);
  }
  const [, classes, values] = args;
  if (!Array.isArray(values) || position >= values.length) return undefined;
  const isDouble = Array.isArray(classes) && /^(double|java\.lang\.Double)$/.test(String(classes[position]));
  return textOf(values[position], isDouble ? { kind: 'double' } : undefined, 0);
}

/** The arguments as they are now, for a call that is made after its caller has moved on. */
export function copyArguments({ method, args }: Invocation): unknown[] {
  return method.parameters.map(({ type }, index) => {
    try {
      return type.shape.kind === 'callback' ? args[index] : copyValue(type, args[index]);
    } catch (error) {
      throw invalidArgument(method, atArgument(method, index, error), 'not-sent');
    }
  });
}

/** The arguments have yet to be checked, and one may contain itself. */
const deepest = 6;

function textOf(value: unknown, shape: Shape | undefined, depth: number): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (typeof value === 'number') return numberText(value, shape?.kind ?? 'any');
  if (typeof value !== 'object' || value === null || depth > deepest) return 'null';
  if (value instanceof Date) return String(value.getTime());
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (Array.isArray(value) || value instanceof Set) {
    const element = shape && 'element' in shape ? shape.element.shape : undefined;
    return `[${Array.from(value, (item) => textOf(item, element, depth + 1)).join(', ')}]`;
  }
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  const fields = entries
    .filter(([, item]) => item != null)
    .map((entry) => entry.map((part) => textOf(part, undefined, depth + 1)).join('='));
  return `{${fields.sort().join(', ')}}`;
}

function numberText(value: number, kind: Shape['kind']): string {
  const isFraction = kind === 'double' || kind === 'float' || (kind === 'any' && !Number.isInteger(value));
  if (!isFraction || !Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const shortest = kind === 'float' ? shortestFloat(Math.fround(value)) : value;
  const isPlain = Math.abs(shortest) >= 1e-3 && Math.abs(shortest) < 1e7;
  const [digits = '', exponent] = (isPlain ? String(shortest) : shortest.toExponential()).split('e');
  return `${digits}${digits.includes('.') ? '' : '.0'}${exponent === undefined ? '' : `E${Number(exponent)}`}`;
}

function shortestFloat(float: number): number {
  for (let digits = 1; ; digits++) {
    const rounded = Number(float.toPrecision(digits));
    if (Math.fround(rounded) === float) return rounded;
  }
}
