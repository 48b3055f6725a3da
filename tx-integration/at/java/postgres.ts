import { postgresDialect } from '../../sql/postgres/dialect.js';
import { needsZone, ofType, type JavaDriver } from './driver.js';
import { property, textOf } from './jackson.js';
import * as java from './values.js';
import { javaColumn, Types, type JavaClass, type JavaColumn, type Moment, type Spelling } from './values.js';
import type { Zone } from './zone.js';

/** PostgreSQL's own JDBC driver. */
export function pgJdbc(zone: Zone | undefined): JavaDriver {
  const columns: Record<string, JavaColumn | string> = {
    int2: javaColumn(Types.SMALLINT, java.integer, whole(16)),
    int4: javaColumn(Types.INTEGER, java.integer, whole(32)),
    int8: javaColumn(Types.BIGINT, java.long, whole(64)),
    numeric: javaColumn(Types.NUMERIC, java.bigDecimal, numeric),
    float8: javaColumn(Types.DOUBLE, java.double, float8),
    bool: javaColumn(Types.BIT, java.boolean, {
      parse: (cell) => cell === '01',
      print: (value) => (value ? '01' : '00'),
    }),
    text: javaColumn(Types.VARCHAR, java.string, utf8()),
    varchar: javaColumn(Types.VARCHAR, java.string, utf8()),
    bpchar: javaColumn(Types.CHAR, java.string, utf8()),
    bytea: javaColumn(Types.BINARY, java.bytes, raw),
    uuid: javaColumn(Types.OTHER, java.uuid, uuid),
    json: javaColumn(Types.OTHER, pgObject('json'), utf8()),
    jsonb: javaColumn(Types.OTHER, pgObject('jsonb'), utf8('01')),
    time: javaColumn(Types.TIME, java.time, timeOfDay),
    timestamptz: javaColumn(Types.TIMESTAMP, java.timestamp(), moment),
    timestamp: zone ? javaColumn(Types.TIMESTAMP, java.timestamp(zone), moment) : needsZone,
    date: zone ? javaColumn(Types.DATE, java.date(zone), day) : needsZone,
  };
  const builtIn = new Map(Object.entries(columns).map(([name, column]) => [`pg_catalog.${name}`, column]));
  return {
    dialect: postgresDialect,
    meet: async (session) => (await session.query<{ name: string }>('SELECT current_database() AS name')).rows[0]?.name,
    column: ({ type }) => builtIn.get(type.replaceAll('"', '')) ?? ofType(type),
    tableName: ({ schema, name }) => (schema === 'public' ? name : `${schema}.${name}`),
    unquoted: (name) => name.toLowerCase(),
  };
}

function pgObject(type: string): JavaClass<string> {
  const className = 'org.postgresql.util.PGobject';
  return {
    write: (value) => JSON.stringify({ '@class': className, type, value }),
    read(json) {
      if (property(json, '@class') !== className) throw new Error(`it is not a ${className}`);
      return textOf(property(json, 'value'));
    },
  };
}

const raw: Spelling<Buffer> = { parse: (cell) => Buffer.from(cell, 'hex'), print: (bytes) => bytes.toString('hex') };

/** The binary form of jsonb is its text, after a version. */
const utf8 = (version = ''): Spelling<string> => ({
  parse: (cell) => raw.parse(cell.slice(version.length)).toString(),
  print: (text) => version + raw.print(Buffer.from(text)),
});

const whole = (bits: number): Spelling<bigint> => ({
  parse: (cell) => BigInt.asIntN(bits, BigInt(`0x${cell}`)),
  print(value) {
    if (BigInt.asIntN(bits, value) !== value) throw new Error('it is too large for its column');
    return BigInt.asUintN(bits, value)
      .toString(16)
      .padStart(bits / 4, '0');
  },
});

const float8: Spelling<number> = {
  parse: (cell) => raw.parse(cell).readDoubleBE(),
  print(value) {
    const bytes = Buffer.alloc(8);
    bytes.writeDoubleBE(value);
    return raw.print(bytes);
  },
};

const uuid: Spelling<string> = {
  parse: (cell) => cell.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  print: (text) => java.matching(text.replaceAll('-', ''), /^[\da-f]{32}$/, 'it is not a UUID'),
};

const negative = 0x4000;

/** 16 bits each: a count of digits in base 10,000, the power of the first, a sign, the scale, and the digits. */
const numeric: Spelling<string> = {
  parse(cell) {
    const words = (cell.match(/.{4}/g) ?? []).map((word) => Number(whole(16).parse(word)));
    const [, weight = 0, sign, scale = 0, ...digits] = words;
    if (sign !== 0 && sign !== negative) throw new Error('it is not a finite number');
    const at = (power: number) => String(digits[weight - power] ?? 0).padStart(4, '0');
    const integer = Array.from({ length: Math.max(0, weight + 1) }, (_, index) => at(weight - index)).join('');
    const fraction = Array.from({ length: Math.ceil(scale / 4) }, (_, index) => at(-1 - index)).join('');
    return `${sign ? '-' : ''}${BigInt(integer)}${scale ? '.' : ''}${fraction.slice(0, scale)}`;
  },
  print(text) {
    const [integer = '', fraction = ''] = text.replace('-', '').split('.');
    const groups = (part: string) => Math.ceil(part.length / 4);
    const padded = integer.padStart(groups(integer) * 4, '0') + fraction.padEnd(groups(fraction) * 4, '0');
    const all = (padded.match(/.{4}/g) ?? []).map(Number);
    const first = all.findIndex(Boolean);
    const digits = all.slice(Math.max(0, first), all.findLastIndex(Boolean) + 1);
    const [weight, sign] = first < 0 ? [0, 0] : [groups(integer) - 1 - first, text.startsWith('-') ? negative : 0];
    return [digits.length, weight, sign, fraction.length, ...digits]
      .map((word) => whole(16).print(BigInt(word)))
      .join('');
  },
};

/** PostgreSQL counts days and microseconds from here. */
const epochMs = Date.UTC(2000, 0);
const dayMs = 86_400_000;
const million = 1_000_000n;

const day: Spelling<number> = {
  parse: (cell) => epochMs + Number(whole(32).parse(cell)) * dayMs,
  print: (ms) => whole(32).print(BigInt((ms - epochMs) / dayMs)),
};

const moment: Spelling<Moment> = {
  parse(cell) {
    const count = whole(64).parse(cell);
    const micros = ((count % million) + million) % million;
    return { ms: epochMs + Number((count - micros) / 1000n), micros: Number(micros) };
  },
  print: ({ ms, micros }) => whole(64).print(BigInt(ms - epochMs) * 1000n + BigInt(micros)),
};

const timeOfDay: Spelling<string> = {
  parse(cell) {
    const { ms, micros } = moment.parse(cell);
    if (micros !== 0 || ms - epochMs >= dayMs) throw new Error('Java keeps only whole seconds, within one day');
    return new Date(ms).toISOString().slice(11, 19);
  },
  print: (text) => moment.print({ ms: Date.parse(`2000-01-01T${text}Z`), micros: 0 }),
};
