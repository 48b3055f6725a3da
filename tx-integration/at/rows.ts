import type { SqlSession, SqlValue } from '../sql/seam.js';
import {
  byKey,
  columnAt,
  keyOf,
  type Bind,
  type Cell,
  type Column,
  type Dependent,
  type Row,
  type Table,
} from './table.js';

/** Runs the SQL that `build` makes, with the parameters that it binds on the way. */
export function queryBuilt(session: SqlSession, build: (bind: Bind) => string) {
  const parameters: SqlValue[] = [];
  const sql = build((value) => (parameters.push(value), '?'));
  return session.query(sql, parameters);
}

export function literalOf(column: Column, cell: Cell | undefined, bind: Bind): string {
  return cell == null ? 'NULL' : column.literal(cell, bind);
}

/** A condition that holds for just these rows of the table, whose columns are reached through `prefix`. */
export function amongRows(table: Table, prefix: string, rows: readonly Row[], bind: Bind): string {
  if (rows.length === 0) return '1 = 0';
  const [first = 0, second] = table.key;
  const only = columnAt(table, first);
  if (second === undefined && !only.equals) {
    return `${prefix}${only.sql} IN (${rows.map((row) => literalOf(only, row[first], bind)).join(', ')})`;
  }
  const equals = (row: Row, position: number) => {
    const column = columnAt(table, position);
    const cell = row[position] ?? '';
    return column.equals?.(prefix + column.sql, cell) ?? `${prefix}${column.sql} = ${column.literal(cell, bind)}`;
  };
  return `(${rows.map((row) => table.key.map((position) => equals(row, position)).join(' AND ')).join(' OR ')})`;
}

/** Slices that stay within every database's limits on parameters, depth of expression and size of statement. */
export function* slices(rows: readonly Row[]): Generator<Row[]> {
  let slice: Row[] = [];
  let cells = 0;
  let size = 0;
  for (const row of rows) {
    const rowSize = row.reduce((sum, cell) => sum + (cell?.length ?? 0), 0);
    if (slice.length === 500 || (slice.length > 0 && (cells + row.length > 20_000 || size + rowSize > 400_000))) {
      yield slice;
      [slice, cells, size] = [[], 0, 0];
    }
    slice.push(row);
    cells += row.length;
    size += rowSize;
  }
  if (slice.length > 0) yield slice;
}

export async function selectRows(session: SqlSession, table: Table, tail: (bind: Bind) => string): Promise<Row[]> {
  const { rows } = await queryBuilt(session, (bind) => `SELECT ${table.images('t')} FROM ${table.sql} t ${tail(bind)}`);
  return rows.map((row) => table.row(Object.values(row)));
}

/** Locks and reads the rows that now have the keys of these. */
export async function currentRows(
  session: SqlSession,
  table: Table,
  rows: readonly Row[],
  lock = session.dialect.forUpdate,
) {
  const found: Row[][] = [];
  for (const slice of slices(rows)) {
    found.push(await selectRows(session, table, (bind) => `WHERE ${amongRows(table, 't.', slice, bind)} ${lock}`));
  }
  return byKey(table, found.flat());
}

/** The foreign key, if there is one, through which deleting these rows would write others. They must be locked. */
export async function cascadeFrom(
  session: SqlSession,
  table: Table,
  dependents: readonly Dependent[],
  rows: readonly Row[],
) {
  const { dialect } = session;
  for (const dependent of dependents.filter(({ actsOn }) => actsOn.includes('DELETE'))) {
    // Rows of the same table that go with them are no loss.
    const leaving = dependent.sql === table.sql ? byKey(table, rows) : undefined;
    const join = dependent.columns
      .map(([from, to]) => `t.${dialect.quote(to)} = d.${dialect.quote(from)}`)
      .join(' AND ');
    for (const slice of slices(rows)) {
      const { rows: found } = await queryBuilt(
        session,
        (bind) =>
          `SELECT ${leaving ? table.images('d') : '1'} FROM ${table.sql} t JOIN ${dependent.sql} d ON ${join} ` +
          `WHERE ${amongRows(table, 't.', slice, bind)} ${leaving ? '' : 'LIMIT 1'} ${dialect.forUpdate}`,
      );
      if (found.some((row) => !leaving?.has(keyOf(table, table.row(Object.values(row)))))) return dependent;
    }
  }
  return undefined;
}
