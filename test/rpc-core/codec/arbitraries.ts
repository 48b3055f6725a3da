import fc from 'fast-check';
import { t } from '../../../rpc-core/contract/t.js';
import type { Type } from '../../../rpc-core/contract/type.js';

/** The same cases on every run. A long run, asked for by FUZZ_RUNS, explores new ones and prints its seed if it fails. */
export function runs(count: number): fc.Parameters<any> {
  return process.env.FUZZ_RUNS ? { numRuns: Number(process.env.FUZZ_RUNS) } : { numRuns: count, seed: 20880 };
}

/** A type, and its values in the form in which they arrive. */
interface Kind {
  readonly type: Type;
  readonly values: fc.Arbitrary<unknown>;
}

const unit = fc.oneof(fc.integer({ min: 0, max: 0x7f }), fc.integer({ min: 0, max: 0xffff }));
const char = unit.map((code) => String.fromCharCode(code));
const text = fc.oneof(
  { weight: 6, arbitrary: fc.string({ unit: char }) },
  { weight: 2, arbitrary: fc.constantFrom('__proto__', 'constructor', '🙂', '\ufeffx') },
  fc.tuple(fc.string({ unit: char, maxLength: 3 }), fc.nat(400)).map(([part, times]) => part.repeat(times)),
);
/** Of every width, as each has a form of its own. */
const signed = (bits: number) =>
  fc.integer({ min: 0, max: bits - 1 }).chain((width) => fc.bigInt(-(2n ** BigInt(width)), 2n ** BigInt(width) - 1n));
const int = (bits: number) => signed(bits).map(Number);
const double = fc.oneof(
  fc.double(),
  int(20),
  int(32).map((n) => 0.001 * n),
);
const bytes = fc.uint8Array({ maxLength: 40, size: 'max' });
const date = fc.oneof(
  fc.date({ noInvalidDate: true }),
  int(32).map((minutes) => new Date(minutes * 60_000)),
);
const stamp = fc
  .date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
  .map((each) => each.toISOString().replace('.000', '').slice(0, -1));
const offset = fc.constantFrom('Z', '+08:00', '-03:30', '+00:00:01');
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((each) => each.join(''));
const amount = (sign: string, most: number, mark: string) =>
  fc.integer({ min: 1, max: most }).map((n) => `${sign}${n}${mark}`);

const scalarValues: Record<string, fc.Arbitrary<unknown>> = {
  boolean: fc.boolean(),
  byte: int(8),
  short: int(16),
  int: int(32),
  long: signed(64),
  float: fc.integer({ min: -999_999, max: 999_999 }).map((n) => n / 100),
  double,
  char,
  string: text,
  bigInteger: signed(200),
  decimal: fc.stringMatching(/^-?\d{1,25}(\.\d{1,25})?(E[+-]\d{1,3})?$/),
  uuid: fc.uuid(),
  bytes,
  date,
  localDate: stamp.map((each) => each.slice(0, 10)),
  localTime: stamp.map((each) => each.slice(11)),
  localDateTime: stamp,
  offsetTime: joined(
    stamp.map((each) => each.slice(11)),
    offset,
  ),
  offsetDateTime: joined(stamp, offset),
  zonedDateTime: joined(stamp, offset, fc.constantFrom('', '[Asia/Shanghai]')),
  instant: joined(stamp, fc.constant('Z')),
  duration: fc
    .constantFrom('', '-')
    .chain((sign) => joined(fc.constant('PT'), amount(sign, 1e9, 'H'), amount(sign, 59, '.025S'))),
  period: joined(fc.constant('P'), amount('', 1e9, 'Y'), amount('-', 1e9, 'D')),
  year: int(29).map(String),
  yearMonth: stamp.map((each) => each.slice(0, 7)),
  monthDay: stamp.map((each) => `-${each.slice(4, 10)}`),
  zoneId: fc.oneof(offset, fc.constant('America/Port-au-Prince')),
  zoneOffset: offset,
};

export const scalarKinds = Object.keys(scalarValues);

const few = { maxLength: 9 };
const recordOf = (values: fc.Arbitrary<unknown>) => fc.array(fc.tuple(text, values), few).map(Object.fromEntries);
const setOf = (values: fc.Arbitrary<unknown>) => fc.array(values, few).map((each) => new Set(each));
const mapOf = (keys: fc.Arbitrary<unknown>, values: fc.Arbitrary<unknown>) =>
  fc
    .uniqueArray(fc.tuple(keys, values), { ...few, selector: ([key]) => typeof key + String(key) })
    .map((each) => new Map(each));

function anyValue(depth: number): fc.Arbitrary<unknown> {
  const scalar = fc.oneof(fc.constant(null), fc.boolean(), double, signed(80), text, date, bytes);
  if (depth === 0) return scalar;
  const inner = anyValue(depth - 1);
  return fc.oneof(scalar, fc.array(inner, few), recordOf(inner), setOf(inner), mapOf(scalar, inner));
}

function kinds(depth: number, leaves: Kind[]): fc.Arbitrary<Kind> {
  const leaf = fc.constantFrom(...leaves);
  if (depth === 0) return leaf;
  const inner = kinds(depth - 1, leaves);
  const names = fc.constantFrom('a', 'id', '名', 'name', 'toString', '__proto__');
  return fc.oneof(
    leaf,
    inner.map(({ type, values }) => ({ type: type.nullable(), values: fc.option(values) })),
    inner.map(({ type, values }) => ({ type: t.list(type), values: fc.array(values, few) })),
    inner.map(({ type, values }) => ({ type: t.array(type), values: fc.array(values, few) })),
    inner.map(({ type, values }) => ({ type: t.set(type), values: setOf(values) })),
    inner.map(({ type, values }) => ({ type: t.record(type), values: recordOf(values) })),
    fc.tuple(leaf, inner).map(([k, v]) => ({ type: t.map(k.type, v.type), values: mapOf(k.values, v.values) })),
    fc.uniqueArray(fc.tuple(names, inner), { selector: ([name]) => name }).map((fields) => ({
      type: t.object('com.shop.Thing', Object.fromEntries(fields.map(([name, { type }]) => [name, type]))),
      values: fc
        .tuple(...fields.map(([, { values }]) => values))
        .map((each) => Object.fromEntries(each.map((value, index) => [fields[index]![0], value]))),
    })),
  );
}

const typedLeaves: Kind[] = [
  ...Object.entries(scalarValues).map(([kind, values]) => ({ type: t[kind as 'int'], values })),
  { type: t.enum('com.shop.Status', ['NEW', 'PAID']), values: fc.constantFrom('NEW', 'PAID') },
];

const withValue = (leaves: Kind[]) =>
  kinds(2, leaves).chain(({ type, values }) => values.map((value) => ({ type, value })));

export const typedValues = withValue(typedLeaves);
export const allValues = withValue([...typedLeaves, ...Array(4).fill({ type: t.any(), values: anyValue(2) })]);
