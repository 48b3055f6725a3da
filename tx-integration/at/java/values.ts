import { digitsOf, textOf, typed, untyped } from './jackson.js';
import type { Zone } from './zone.js';

/** One of Java's classes in an undo record. Each way throws if the value has no exact counterpart. */
export interface JavaClass<T> {
  write(value: T): string;
  read(json: unknown): T;
  /** Java's `toString`, where that is fit for a lock key. */
  readonly key?: (value: T) => string;
}

/** How Java's driver sees a column: its `java.sql.Types` number, and the class of its values, over cells. */
export interface JavaColumn extends JavaClass<string> {
  readonly type: number;
}

/** The numbers of `java.sql.Types`. */
export const Types = {
  BIT: -7,
  TINYINT: -6,
  BIGINT: -5,
  LONGVARBINARY: -4,
  VARBINARY: -3,
  BINARY: -2,
  LONGVARCHAR: -1,
  CHAR: 1,
  NUMERIC: 2,
  DECIMAL: 3,
  INTEGER: 4,
  SMALLINT: 5,
  DOUBLE: 8,
  VARCHAR: 12,
  DATE: 91,
  TIME: 92,
  TIMESTAMP: 93,
  OTHER: 1111,
} as const;

/** Between an engine's cells and plain values. */
export interface Spelling<T> {
  readonly parse: (cell: string) => T;
  readonly print: (value: T) => string;
}

export function javaColumn<T>(type: number, java: JavaClass<T>, { parse, print }: Spelling<T>): JavaColumn {
  const { key } = java;
  return {
    type,
    write: (cell) => java.write(parse(cell)),
    read: (json) => print(java.read(json)),
    ...(key && { key: (cell: string) => key(parse(cell)) }),
  };
}

function boxed<T>(className: string, java: JavaClass<T>): JavaClass<T> {
  return {
    ...java,
    write: (value) => typed(className, java.write(value)),
    read: (json) => java.read(untyped(className, json)),
  };
}

export const integer: JavaClass<bigint> = { write: String, read: (json) => BigInt(digitsOf(json)), key: String };
export const long = boxed('java.lang.Long', integer);
export const bigInteger = boxed('java.math.BigInteger', integer);

/** Java's undo binds an unsigned column as the signed type of its width, so the upper half of its range wraps. */
export function signedOnly(java: JavaClass<bigint>, bits: bigint): JavaClass<bigint> {
  return {
    ...java,
    write(value) {
      if (value >= 2n ** (bits - 1n)) throw new Error(`Java's undo would write it as a signed number of ${bits} bits`);
      return java.write(value);
    },
  };
}

const anyNumber = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d{1,5}))?$/;

/** Over plain digits, whose scale counts. */
export const bigDecimal = boxed<string>('java.math.BigDecimal', {
  write: (digits) => digitsOf({ digits }, /^-?\d+(\.\d+)?$/),
  read: (json) => withoutExponent(digitsOf(json, anyNumber)),
});

export function withoutExponent(number: string): string {
  const [, sign = '', whole = '', fraction = '', exponent = 0] = anyNumber.exec(number) ?? [];
  const scale = fraction.length - Number(exponent);
  if (scale <= 0) return sign + BigInt(whole + fraction + '0'.repeat(-scale)).toString();
  const digits = (whole + fraction).padStart(scale + 1, '0');
  return `${sign}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export const double: JavaClass<number> = {
  write(value) {
    if (!Number.isFinite(value)) throw new Error('Java would read it back as text');
    return Object.is(value, -0) ? '-0.0' : value.toExponential();
  },
  read: (json) => Number(digitsOf(json, anyNumber)),
};

export const boolean: JavaClass<boolean> = {
  write: String,
  read(json) {
    if (typeof json !== 'boolean') throw new Error('it is not a Boolean');
    return json;
  },
};

export const string: JavaClass<string> = { write: (text) => JSON.stringify(text), read: textOf, key: (text) => text };
export const uuid = boxed('java.util.UUID', string);

export const bytes = boxed<Buffer>('[B', {
  write: (value) => `"${value.toString('base64')}"`,
  read: (json) => Buffer.from(matching(textOf(json), /^[A-Za-z\d+/]*={0,2}$/, 'it is not base64'), 'base64'),
});

const wholeSeconds = (text: string) =>
  matching(text, /^([01]\d|2[0-3]):[0-5]\d:[0-5]\d$/, 'Java keeps only whole seconds, within one day');

export const time = boxed<string>('java.sql.Time', {
  write: (text) => `"${wholeSeconds(text)}"`,
  read: (json) => wholeSeconds(textOf(json)),
});

export function matching(text: string, pattern: RegExp, problem: string): string {
  if (!pattern.test(text)) throw new Error(problem);
  return text;
}

/** An instant, or a clock's reading, since 1970. */
export interface Moment {
  /** Of its whole second. */
  readonly ms: number;
  readonly micros: number;
}

// Before 1902, Java's two date libraries disagree with each other on zones and calendars.
const [earliest, latest] = [Date.UTC(1902, 0), Date.UTC(10_000, 0)];

function inRange(ms: number): number {
  if (!(ms >= earliest && ms < latest)) throw new Error('it is not a date of the years 1902 to 9999');
  return ms;
}

/** `epochMs`, or `[epochMs, nanosOfSecond]`. With a zone, its values are readings of that zone's clocks. */
function moment(zone?: Zone): JavaClass<Moment> {
  return {
    write: ({ ms, micros }) =>
      `[${(zone?.instantOf(inRange(ms)) ?? inRange(ms)) + Math.floor(micros / 1000)},${micros * 1000}]`,
    read(json) {
      const [epochMs = NaN, nanos] = (Array.isArray(json) ? json : [json]).map((each) => Number(digitsOf(each)));
      const ms = Math.floor(epochMs / 1000) * 1000;
      const micros = nanos === undefined ? (epochMs - ms) * 1000 : nanos / 1000;
      if (!Number.isInteger(micros) || micros < 0 || micros > 999_999)
        throw new Error('its fraction is not microseconds');
      return { ms: inRange(zone?.readingAt(ms) ?? ms), micros };
    },
  };
}

export const timestamp = (zone?: Zone) => boxed('java.sql.Timestamp', moment(zone));
export const localDateTime = (zone: Zone) => boxed('java.time.LocalDateTime', moment(zone));

/** Over the reading at its midnight. */
export const date = (zone: Zone) =>
  boxed<number>('java.sql.Date', {
    write: (ms) => String(zone.instantOf(inRange(ms))),
    read(json) {
      const ms = inRange(zone.readingAt(Number(digitsOf(json))));
      if (ms % 86_400_000 !== 0) throw new Error("it is not a midnight of timeZone, which cannot be the JVM's zone");
      return ms;
    },
    key: (ms) => new Date(inRange(ms)).toISOString().slice(0, 10),
  });
