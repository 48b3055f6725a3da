import { doubleQuoted } from '../../sql/standard.js';
import type { Column, Row } from '../table.js';

// A cell is a value's binary form, in hexadecimal. Unlike its text, that depends on no setting and loses nothing.

export function imageOf(alias: string, columns: readonly Column[]): string {
  return `encode(record_send(ROW(${columns.map(({ sql }) => `${alias}.${sql}`).join(', ')})), 'hex')`;
}

/** A record is its number of columns, then for each a type, a length (-1 for NULL) and that many bytes. */
export function rowFrom(record: string): Row {
  const cells: (string | null)[] = [];
  for (let at = 8; at < record.length;) {
    const length = Number.parseInt(record.slice(at + 8, at + 16), 16) | 0;
    at += 16;
    cells.push(length < 0 ? null : record.slice(at, (at += length * 2)));
  }
  return cells;
}

export interface PgColumn {
  name: string;
  /** Qualified and quoted, and without a length, so that a cast to it cuts nothing. */
  type: string;
  /** The name of its type's output function, which a domain shares with its base. */
  output: string;
  mode: Column['mode'];
  folds: boolean;
}

const utf8 = (cell: string) => Buffer.from(cell, 'hex').toString();
const integer = (cell: string) => BigInt.asIntN(cell.length * 4, BigInt(`0x0${cell}`)).toString();

const texts: Record<string, (cell: string) => string> = {
  int2out: integer,
  int4out: integer,
  int8out: integer,
  textout: utf8,
  varcharout: utf8,
  enum_out: utf8,
  citextout: utf8,
  bpcharout: (cell) => utf8(cell).trimEnd(),
  uuid_out: (cell) => cell.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  // Without the scale, since 1.0 and 1.00 are one key.
  numeric_out: (cell) => cell.slice(4, 12) + cell.slice(16),
};

export function postgresColumn({ name, type, output, mode, folds }: PgColumn): Column {
  return {
    name,
    sql: doubleQuoted(name),
    type,
    mode,
    folds: folds || output === 'citextout',
    // pg sends a Buffer in binary form, whatever the type.
    literal: (cell, bind) => `CAST(${bind(Buffer.from(cell, 'hex'))} AS ${type})`,
    text: texts[output] ?? ((cell) => cell),
  };
}

export function postgresLiteral(value: string | Buffer): string {
  if (typeof value !== 'string') return `decode('${value.toString('hex')}', 'hex')`;
  return `E'${value.replace(/['\\]/g, '$&$&')}'`;
}
