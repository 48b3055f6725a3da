import type { ScalarKind } from '../../contract/type.js';
import { limits } from '../limits.js';
import { misfit } from './misfit.js';
import { timeFormats, type TimeKind } from './time.js';

// Each check takes what may be sent for a kind, and gives the one form in which it arrives, or throws a ValueError.

const integerText = /^[+-]?\d+$/;
const decimalText = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,9})?$/;
const uuidText = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const tooManyDigits = 10n ** BigInt(limits.digits);

export const isInt = (value: number): boolean => (value | 0) === value && !Object.is(value, -0);
export const isLong = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

function integer(bits: number, expected: string) {
  const shift = 32 - bits;
  return (value: unknown): number => {
    const number = typeof value === 'bigint' ? Number(value) : value;
    if (typeof number === 'number' && (number << shift) >> shift === number) return number | 0;
    throw misfit(value, expected);
  };
}

function wholeNumber(inRange: (value: bigint) => boolean, expected: string) {
  return (value: unknown): bigint => {
    const exact =
      Number.isSafeInteger(value) ||
      (typeof value === 'string' && value.length <= limits.digits + 1 && integerText.test(value));
    const whole = exact ? BigInt(value as number | string) : value;
    if (typeof whole !== 'bigint') throw misfit(value, `${expected}: give a bigint, a safe integer or digits as text`);
    if (inRange(whole)) return whole;
    throw misfit(value, `within the range of ${expected}`);
  };
}

function double(value: unknown, expected = 'a double'): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
  throw misfit(value, expected);
}

/** The shortest decimal that means the same float: Java sends 0.1f now as 0.1, now as 0.10000000149011612. */
function float(value: unknown): number {
  const given = double(value, 'a float');
  const rounded = Math.fround(given);
  if (Number.isFinite(given) && !Number.isFinite(rounded)) throw misfit(value, 'within the range of a float');
  if (rounded === 0 || !Number.isFinite(rounded)) return rounded;
  for (let digits = 6; ; digits++) {
    const short = Number(rounded.toPrecision(digits));
    if (Math.fround(short) === rounded) return short;
  }
}

function decimal(value: unknown): string {
  const text = typeof value === 'bigint' || Number.isSafeInteger(value) ? String(value) : value;
  if (typeof text === 'string' && text.length <= limits.digits && decimalText.test(text)) return text;
  throw misfit(value, `a decimal: give its exact text, such as '19.90'`);
}

function time(kind: TimeKind) {
  const { parse, format, example } = timeFormats[kind];
  return (value: unknown): string => {
    const parts = typeof value === 'string' && value.length <= 120 ? parse(value) : undefined;
    if (parts) return format(parts);
    throw misfit(value, `${/^[io]/.test(kind) ? 'an' : 'a'} ${kind}: give ISO text, such as '${example}'`);
  };
}

function refuse(value: unknown, expected: string): never {
  throw misfit(value, expected);
}

const timeChecks = Object.fromEntries(Object.keys(timeFormats).map((kind) => [kind, time(kind as TimeKind)]));

export const check = {
  void: () => undefined,
  boolean: (value) => (typeof value === 'boolean' ? value : refuse(value, 'a boolean')),
  byte: integer(8, 'a byte'),
  short: integer(16, 'a short'),
  int: integer(32, 'an int'),
  long: wholeNumber(isLong, 'a long'),
  bigInteger: wholeNumber((value) => (value < 0n ? -value : value) < tooManyDigits, 'a BigInteger'),
  float,
  double: (value) => double(value),
  decimal,
  char: (value) => (typeof value === 'string' && value.length === 1 ? value : refuse(value, 'a char')),
  string: (value) => (typeof value === 'string' ? value : refuse(value, 'a string')),
  uuid: (value) => (typeof value === 'string' && uuidText.test(value) ? value.toLowerCase() : refuse(value, 'a UUID')),
  bytes: (value) => (value instanceof Uint8Array ? value : refuse(value, 'a Uint8Array')),
  date: (value) => (value instanceof Date && !Number.isNaN(value.getTime()) ? value : refuse(value, 'a Date')),
  ...(timeChecks as Record<TimeKind, (value: unknown) => string>),
} satisfies Record<ScalarKind, (value: unknown) => unknown>;

export function enumCheck(className: string, names: readonly string[]): (value: unknown) => string {
  const known = new Set<unknown>(names);
  const expected = `a constant of ${className} (${names.slice(0, 12).join(', ')}${names.length > 12 ? ', …' : ''})`;
  return (value) => (known.has(value) ? (value as string) : refuse(value, expected));
}
