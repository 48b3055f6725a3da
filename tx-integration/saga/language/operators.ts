import { isDeepStrictEqual } from 'node:util';

// Long and BigDecimal reach JavaScript as bigint and as text, so numbers are compared digit for digit in any form.

const decimal = /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i;
const isNumber = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';
const isNumeric = (value: unknown): value is number | bigint | string =>
  (isNumber(value) || typeof value === 'string') && decimal.test(String(value));

function compareNumbers(...pair: [string | number | bigint, string | number | bigint]): number {
  const [a, b] = pair.map((value) => {
    const [, whole = '', fraction = '', exponent = '0'] = decimal.exec(String(value))!;
    return { digits: BigInt(whole + fraction), power: Number(exponent) - fraction.length };
  });
  const scaled = ({ digits, power }: typeof a & object) => digits * 10n ** BigInt(power - Math.min(a!.power, b!.power));
  return Math.sign(Number(scaled(a!) - scaled(b!)));
}

export const typeName = (value: unknown) =>
  value == null ? 'null' : Array.isArray(value) ? 'a list' : `a ${typeof value}`;

export function truth(value: unknown): boolean {
  if (typeof value !== 'boolean') throw new TypeError(`${typeName(value)} is neither true nor false`);
  return value;
}

function equal(a: unknown, b: unknown): boolean {
  if (isNumeric(a) && isNumeric(b) && (isNumber(a) || isNumber(b))) return compareNumbers(a, b) === 0;
  return isDeepStrictEqual(a ?? null, b ?? null);
}

function compare(a: unknown, b: unknown): number {
  // As in Spring, null comes before everything.
  if (a == null || b == null) return Number(a != null) - Number(b != null);
  if (isNumeric(a) && isNumeric(b)) return compareNumbers(a, b);
  if (a instanceof Date && b instanceof Date) return a.getTime() - b.getTime();
  if (typeof a === 'string' && typeof b === 'string') return Number(a > b) - Number(a < b);
  throw new TypeError(`${typeName(a)} cannot be compared with ${typeName(b)}`);
}

function arithmetic(onDoubles: (a: number, b: number) => number, onIntegers?: (a: bigint, b: bigint) => bigint) {
  return (a: unknown, b: unknown): number | bigint => {
    if (!isNumber(a) || !isNumber(b))
      throw new TypeError(`there is no arithmetic on ${typeName(a)} and ${typeName(b)}`);
    if (!onIntegers || ![a, b].every((each) => typeof each === 'bigint' || Number.isInteger(each))) {
      return onDoubles(Number(a), Number(b));
    }
    const exact = onIntegers(BigInt(a), BigInt(b));
    return typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(Number(exact))
      ? Number(exact)
      : exact;
  };
}

const sum = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);

function add(a: unknown, b: unknown): unknown {
  const scalars = [a, b].every((each) => typeof each === 'string' || typeof each === 'boolean' || isNumber(each));
  // Two numerals, one of them text, may be decimals to add or strings to join: `sum` refuses to guess.
  const joins = scalars && (typeof a === 'string' || typeof b === 'string') && !(isNumeric(a) && isNumeric(b));
  return joins ? `${String(a)}${String(b)}` : sum(a, b);
}

export const binary: Readonly<Record<string, (a: unknown, b: unknown) => unknown>> = {
  '==': equal,
  '!=': (a, b) => !equal(a, b),
  '<': (a, b) => compare(a, b) < 0,
  '<=': (a, b) => compare(a, b) <= 0,
  '>': (a, b) => compare(a, b) > 0,
  '>=': (a, b) => compare(a, b) >= 0,
  '+': add,
  '-': arithmetic(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  '*': arithmetic(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  '%': arithmetic(
    (a, b) => a % b,
    (a, b) => a % b,
  ),
  '/': arithmetic((a, b) => a / b),
};

/** Reads data alone, never what an object inherits. */
export function member(holder: unknown, key: unknown): unknown {
  if (holder instanceof Map) return holder.get(key) ?? null;
  if (holder === null || typeof holder !== 'object') throw new TypeError(`${typeName(holder)} has no ${String(key)}`);
  if (Object.hasOwn(holder, String(key))) return (holder as Record<string, unknown>)[String(key)] ?? null;
  if (Array.isArray(holder)) throw new TypeError(`a list of ${holder.length} has no ${String(key)}`);
  return null;
}

export function itemsOf(value: unknown): unknown[] {
  if (Array.isArray(value) || value instanceof Set) return [...(value as Iterable<unknown>)];
  throw new TypeError(`${typeName(value)} is not a list`);
}

function size(value: unknown): number {
  if (typeof value === 'string' || Array.isArray(value)) return value.length;
  if (value instanceof Map || value instanceof Set) return value.size;
  if (value !== null && typeof value === 'object') return Object.keys(value).length;
  throw new TypeError(`${typeName(value)} has no size`);
}

function text(value: unknown): string {
  if (typeof value !== 'string') throw new TypeError(`${typeName(value)} is not text`);
  return value;
}

/** Each takes its target first. */
export const methods = new Map<string, (target: unknown, argument: unknown) => unknown>([
  ['size', (target) => size(target)],
  ['length', (target) => size(target)],
  ['isEmpty', (target) => size(target) === 0],
  ['equals', equal],
  ['get', member],
  ['startsWith', (target, start) => text(target).startsWith(text(start))],
  ['endsWith', (target, end) => text(target).endsWith(text(end))],
  [
    'contains',
    (target, part) =>
      typeof target === 'string' ? target.includes(text(part)) : itemsOf(target).some((item) => equal(item, part)),
  ],
]);
