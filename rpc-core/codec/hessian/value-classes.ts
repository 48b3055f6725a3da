import { limits } from '../limits.js';
import { misfit } from '../values/misfit.js';
import { check } from '../values/scalars.js';
import { timeFormats, type TimeKind } from '../values/time.js';
import { Composite, type Definition, type TextKind, type Wire } from '../wire.js';

// The Java classes that are objects in Hessian, and single values in JavaScript.

const handles = 'com.alibaba.com.caucho.hessian.io';

type PartKind = 'int' | 'long' | 'string' | TimeKind;

export interface TimeHandle extends Definition {
  /** What each field holds. */
  readonly kinds: readonly PartKind[];
}

const timeFields: Record<TimeKind, Record<string, PartKind>> = {
  localDate: { year: 'int', month: 'int', day: 'int' },
  localTime: { hour: 'int', minute: 'int', second: 'int', nano: 'int' },
  localDateTime: { date: 'localDate', time: 'localTime' },
  offsetTime: { localTime: 'localTime', zoneOffset: 'zoneOffset' },
  offsetDateTime: { dateTime: 'localDateTime', offset: 'zoneOffset' },
  zonedDateTime: { dateTime: 'localDateTime', offset: 'zoneOffset', zoneId: 'string' },
  instant: { seconds: 'long', nanos: 'int' },
  duration: { seconds: 'long', nanos: 'int' },
  period: { years: 'int', months: 'int', days: 'int' },
  year: { year: 'int' },
  yearMonth: { year: 'int', month: 'int' },
  monthDay: { month: 'int', day: 'int' },
  zoneId: { zoneId: 'string' },
  zoneOffset: { seconds: 'int' },
};

export const timeHandles = Object.fromEntries(
  Object.entries(timeFields).map(([kind, fields]): [string, TimeHandle] => {
    const className = `${handles}.java8.${kind[0]!.toUpperCase()}${kind.slice(1)}Handle`;
    return [kind, { className, fields: Object.keys(fields), kinds: Object.values(fields) }];
  }),
) as Record<TimeKind, TimeHandle>;

const holding = (className: string): Definition => ({ className, fields: ['value'] });

export const textClasses: Record<Exclude<TextKind, TimeKind>, Definition> = {
  decimal: holding('java.math.BigDecimal'),
  uuid: holding('java.util.UUID'),
  locale: holding(`${handles}.LocaleHandle`),
};

/** The date classes other than java.util.Date. The date is the last field of each. */
export const dateClasses = new Map<string, Definition>([
  ...['java.sql.Date', 'java.sql.Time', 'java.sql.Timestamp'].map((name) => [name, holding(name)] as const),
  ['java.util.Calendar', { className: `${handles}.CalendarHandle`, fields: ['date'] }],
]);

export const enumSetClass: Definition = { className: `${handles}.EnumSetHandler`, fields: ['type', 'objects'] };
export const classClass: Definition = { className: 'java.lang.Class', fields: ['name'] };

export const bigIntegerClass: Definition = { className: 'java.math.BigInteger', fields: ['signum', 'mag'] };

/** The magnitude in 32-bit words, most significant first. */
export function wordsOf(value: bigint): number[] {
  const words = [];
  for (let rest = value < 0n ? -value : value; rest > 0n; rest >>= 32n) words.push(Number(BigInt.asIntN(32, rest)));
  return words.reverse();
}

function fromWords(signum: Wire | undefined, words: Wire | undefined): bigint {
  if (!(words instanceof Composite) || words.items.length > limits.digits / 9) {
    throw misfit(words, `the magnitude of a BigInteger of up to ${limits.digits} digits`);
  }
  const hex = words.items.map((word) => (check.int(word) >>> 0).toString(16).padStart(8, '0'));
  return BigInt(Math.sign(check.int(signum))) * BigInt(`0x0${hex.join('')}`);
}

/** Makes one value of an object's `fields`, which it is given in that order. */
export interface ValueClass extends Definition {
  fold(values: (Wire | undefined)[]): Wire;
}

function foldTime(kind: TimeKind, { kinds }: TimeHandle): ValueClass['fold'] {
  const checks = kinds.map((part) => (part === 'int' || part === 'long' ? check[part] : check.string));
  return (values) => check[kind](timeFormats[kind].format(checks.map((checked, index) => checked(values[index]))));
}

const valueClassList: ValueClass[] = [
  ...Object.values(textClasses).map((each): ValueClass => ({ ...each, fold: ([text]) => check.string(text) })),
  ...[...dateClasses.values()].map((each): ValueClass => ({ ...each, fold: ([date]) => check.date(date) })),
  ...Object.entries(timeHandles).map(([kind, each]) => ({ ...each, fold: foldTime(kind as TimeKind, each) })),
  { ...bigIntegerClass, fold: ([signum, words]) => fromWords(signum, words) },
  {
    className: enumSetClass.className,
    fields: ['objects'],
    fold([constants]) {
      if (!(constants instanceof Composite)) throw misfit(constants, 'the constants of an EnumSet');
      return new Composite('set', constants.items);
    },
  },
];

export const valueClasses: ReadonlyMap<string, ValueClass> = new Map(
  valueClassList.map((each) => [each.className, each]),
);
