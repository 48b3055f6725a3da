import { mysqlDialect } from '../../sql/mysql/dialect.js';
import type { ColumnFacts, MysqlColumn } from '../mysql/values.js';
import { needsZone, ofType, type JavaDriver } from './driver.js';
import * as java from './values.js';
import { javaColumn, Types, type JavaClass, type JavaColumn, type Moment, type Spelling } from './values.js';
import type { Zone } from './zone.js';

/** Connector/J from 8.0.23. `settings` are the parameters of its URL. */
export function connectorJ(settings: URLSearchParams, zone: Zone | undefined): JavaDriver {
  const is = (name: string, value: string) => settings.get(name)?.toLowerCase() === value;
  const flag = (name: string, otherwise: boolean) =>
    settings.has(name) ? is(name, 'true') || is(name, 'yes') : otherwise;
  // Otherwise the driver takes the session's zone for its own, and its instants are out by the difference.
  const trueInstants =
    flag('preserveInstants', true) &&
    (is('connectionTimeZone', 'server') || flag('forceConnectionTimeZoneToSession', false));

  let sendsFractions = false;
  const sent = (moment: JavaClass<Moment>) => (sendsFractions ? moment : withoutFractions(moment));

  function columnOf(facts: ColumnFacts): JavaColumn | string {
    const { dataType, columnType } = facts;
    const precision = Number(/\((\d)\)/.exec(columnType)?.[1] ?? 0);
    if (columnType.startsWith('tinyint(1)') && flag('tinyInt1isBit', true)) {
      return columnType === 'tinyint(1)' && !flag('transformedBitIsBoolean', false) ? bit : ofType(columnType);
    }
    if (dataType === 'date') return zone ? javaColumn(Types.DATE, java.date(zone), day) : needsZone;
    if (dataType === 'datetime' && !flag('treatMysqlDatetimeAsTimestamp', false)) {
      return zone ? javaColumn(Types.TIMESTAMP, sent(java.localDateTime(zone)), reading(precision)) : needsZone;
    }
    if (dataType === 'timestamp') {
      return trueInstants
        ? javaColumn(Types.TIMESTAMP, sent(java.timestamp()), epochSeconds(precision))
        : 'is a TIMESTAMP, which Java reads exactly only with connectionTimeZone=SERVER or forceConnectionTimeZoneToSession=true in its URL';
    }
    return plainColumn(facts) ?? ofType(facts.charset ? `${dataType} in ${facts.charset}` : columnType);
  }

  return {
    dialect: mysqlDialect,
    async meet(session) {
      const { rows } = await session.query<{ name: string; version: string }>(
        'SELECT DATABASE() AS name, VERSION() AS version',
      );
      // MariaDB 10 greets the driver as MySQL 5.5, which had no fractions.
      sendsFractions = flag('sendFractionalSeconds', true) && !rows[0]?.version.includes('MariaDB');
      return rows[0]?.name;
    },
    column: (column) => columnOf((column as MysqlColumn).facts),
    tableName: ({ name }) => name,
    unquoted: (name) => name,
  };
}

function withoutFractions(moment: JavaClass<Moment>): JavaClass<Moment> {
  return {
    ...moment,
    write(value) {
      if (value.micros !== 0) throw new Error("Java's driver would put it back without its fraction of a second");
      return moment.write(value);
    },
  };
}

const integerTypes = new Map<string, number>([
  ['tinyint', Types.TINYINT],
  ['smallint', Types.SMALLINT],
  ['mediumint', Types.INTEGER],
  ['int', Types.INTEGER],
  ['bigint', Types.BIGINT],
]);
const textTypes = new Map<string, number>([
  ...['char', 'enum', 'set'].map((name) => [name, Types.CHAR] as const),
  ...['varchar', 'tinytext'].map((name) => [name, Types.VARCHAR] as const),
  ...['text', 'mediumtext', 'longtext'].map((name) => [name, Types.LONGVARCHAR] as const),
]);
const byteTypes = new Map<string, number>([
  ['binary', Types.BINARY],
  ...['varbinary', 'tinyblob'].map((name) => [name, Types.VARBINARY] as const),
  ...['blob', 'mediumblob', 'longblob'].map((name) => [name, Types.LONGVARBINARY] as const),
]);

/** The types that no setting affects. */
function plainColumn({ dataType, columnType, charset }: ColumnFacts): JavaColumn | undefined {
  const [integer, text, bytes] = [integerTypes, textTypes, byteTypes].map((types) => types.get(dataType));
  if (text !== undefined) return /^(utf8|ascii)/.test(charset ?? '') ? javaColumn(text, java.string, utf8) : undefined;
  if (bytes !== undefined) return javaColumn(bytes, java.bytes, raw);
  if (columnType.endsWith('zerofill')) return undefined;
  if (integer !== undefined) return javaColumn(integer, integerClass(dataType, columnType.endsWith('unsigned')), whole);
  if (dataType === 'decimal') return javaColumn(Types.DECIMAL, java.bigDecimal, verbatim);
  if (columnType === 'double') return javaColumn(Types.DOUBLE, java.double, { parse: Number, print: printDouble });
  if (columnType === 'time') return javaColumn(Types.TIME, java.time, verbatim);
  return columnType === 'bit(1)' ? bit : undefined;
}

function integerClass(dataType: string, unsigned: boolean) {
  if (dataType === 'bigint') return unsigned ? java.signedOnly(java.bigInteger, 64n) : java.long;
  return dataType === 'int' && unsigned ? java.signedOnly(java.long, 32n) : java.integer;
}

const verbatim: Spelling<string> = { parse: (cell) => cell, print: (text) => text };
const whole: Spelling<bigint> = { parse: BigInt, print: String };
const raw: Spelling<Buffer> = {
  parse: (cell) => Buffer.from(cell, 'latin1'),
  print: (bytes) => bytes.toString('latin1'),
};
const utf8: Spelling<string> = {
  parse: (cell) => raw.parse(cell).toString(),
  print: (text) => raw.print(Buffer.from(text)),
};
const bit = javaColumn(Types.BIT, java.boolean, {
  parse: (cell) => java.matching(cell, /^[01]$/, 'Java reads it as a Boolean') === '1',
  print: (value) => (value ? '1' : '0'),
});

/** As the server does: the fewest digits, with an exponent only for whole numbers from 1e15 up and for what is below 1e-15. */
function printDouble(value: number): string {
  const [mantissa = '', power] = value.toExponential().split('e');
  const exponent = Number(power);
  const hasFraction = mantissa.replace(/\D/g, '').length > exponent + 1;
  const plain = exponent >= -15 && (exponent < 15 || hasFraction);
  return plain ? java.withoutExponent(value.toExponential()) : `${mantissa}e${exponent}`;
}

const microsOf = (fraction = '') => Number(fraction.padEnd(6, '0'));

function fractionOf(micros: number, precision: number): string {
  const digits = String(micros).padStart(6, '0');
  if (Number(digits.slice(precision)) !== 0) throw new Error('it is finer than its column');
  return precision === 0 ? '' : `.${digits.slice(0, precision)}`;
}

const day: Spelling<number> = { parse: Date.parse, print: (ms) => new Date(ms).toISOString().slice(0, 10) };

const reading = (precision: number): Spelling<Moment> => ({
  parse: (cell) => ({
    ms: Date.parse(`${cell.slice(0, 10)}T${cell.slice(11, 19)}Z`),
    micros: microsOf(cell.slice(20)),
  }),
  print: ({ ms, micros }) => new Date(ms).toISOString().slice(0, 19).replace('T', ' ') + fractionOf(micros, precision),
});

const epochSeconds = (precision: number): Spelling<Moment> => ({
  parse(cell) {
    const [seconds, fraction] = cell.split('.');
    // Zero stands for '0000-00-00', which Java cannot read.
    return { ms: Number(cell) === 0 ? NaN : Number(seconds) * 1000, micros: microsOf(fraction) };
  },
  print: ({ ms, micros }) => String(ms / 1000) + fractionOf(micros, precision),
});
