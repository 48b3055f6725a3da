import { messageOf } from '../../../rpc-core/errors.js';
import type { SqlConnection } from '../../sql/seam.js';
import type { Engine } from '../engine.js';
import { amongRows, cascadeFrom, currentRows, literalOf, queryBuilt, slices } from '../rows.js';
import { keyOf, rowOf, sameRow, type Bind, type Change, type Row, type Table } from '../table.js';
import { difference, UndoConflict } from './conflict.js';
import type { RecordedChanges } from './format.js';

export type UndoEngine = Omit<Engine, 'recorder'>;

interface Site {
  readonly connection: SqlConnection;
  readonly engine: UndoEngine;
  readonly table: Table;
}

/** Takes back a branch's statements, newest first, inside the caller's transaction. @throws UndoConflict */
export async function restore(connection: SqlConnection, engine: UndoEngine, statements: readonly RecordedChanges[]) {
  const tables = new Map<string, Table>();
  for (const recorded of statements.toReversed()) {
    const id = JSON.stringify([recorded.schema, recorded.name]);
    const table = tables.get(id) ?? (await tableToRestore(connection, engine, recorded));
    tables.set(id, table);
    await restoreStatement({ connection, engine, table }, recorded);
  }
}

export async function tableToRestore(
  connection: SqlConnection,
  engine: UndoEngine,
  { schema, name }: Pick<Table, 'schema' | 'name'>,
) {
  try {
    return await engine.describe(connection, schema, name);
  } catch (error) {
    throw connection.dialect.isMissingTable(error) ? new UndoConflict(`the table ${name} is gone`, error) : error;
  }
}

async function restoreStatement(site: Site, recorded: RecordedChanges): Promise<void> {
  const { connection, engine, table } = site;
  const { known, changes } = fitToTable(table, recorded);
  /** Columns added since hold nothing that the branch wrote. */
  const read = async (of: readonly Change[]) => {
    const rows = await currentRows(connection, table, of.map(rowOf));
    return (change: Change) =>
      rows.get(keyOf(table, rowOf(change)))?.map((cell, at) => (known[at] ? cell : null)) ?? null;
  };

  const found = await read(changes);
  const pending = changes.filter((change) => !sameRow(found(change), change.before)).reverse();
  const changed = pending.find((change) => !sameRow(found(change), change.after));
  if (changed) throw new UndoConflict(await difference(site, changed.after, found(changed)));

  const inserted = pending.filter(({ before }) => !before).map(rowOf);
  const dependents = inserted.length > 0 ? await engine.dependents(connection, table) : [];
  const cascade = await cascadeFrom(connection, table, dependents, inserted);
  if (cascade) throw new UndoConflict(`rows of ${cascade.sql} now refer to a row that the branch put in ${table.name}`);

  await writeInAnyOrder(site, known, pending);
  const restored = await read(pending);
  const inexact = pending.find((change) => !sameRow(restored(change), change.before));
  if (inexact) throw new UndoConflict(`once restored, ${await difference(site, inexact.before, restored(inexact))}`);
}

/** Lays the recorded rows out as the table's columns are now. */
function fitToTable(table: Table, { columns, changes }: RecordedChanges) {
  const sources = table.columns.map(({ name, type }) => columns.findIndex((was) => was[0] === name && was[1] === type));
  const lost = columns.find((_column, position) => !sources.includes(position));
  if (lost) throw new UndoConflict(`the column ${lost[0]} of ${table.name} has been dropped, renamed or retyped`);
  if (table.key.length === 0 || table.key.some((position) => sources[position] === -1)) {
    throw new UndoConflict(`the primary key of ${table.name} has changed`);
  }
  const fit = (row: Row | null) => row && sources.map((source) => row[source] ?? null);
  return {
    known: sources.map((source) => source >= 0),
    changes: changes.map(({ before, after }): Change => ({ before: fit(before), after: fit(after) })),
  };
}

/** A unique index or a foreign key within the table may accept the rows in one order only, which is found by trying. */
async function writeInAnyOrder(site: Site, known: readonly boolean[], changes: readonly Change[]): Promise<void> {
  const { connection, engine } = site;
  let violation: unknown;
  async function accepted(some: readonly Change[]): Promise<boolean> {
    await connection.query('SAVEPOINT tandem_undo');
    let written = true;
    try {
      await writeBack(site, known, some);
    } catch (error) {
      if (!engine.isConstraintViolation(error)) throw error;
      [violation, written] = [error, false];
      await connection.query('ROLLBACK TO SAVEPOINT tandem_undo');
    }
    if (engine.releasesSavepoints) await connection.query('RELEASE SAVEPOINT tandem_undo');
    return written;
  }

  if (await accepted(changes)) return;
  for (let waiting = changes; waiting.length > 0;) {
    const refused: Change[] = [];
    for (const change of waiting) if (!(await accepted([change]))) refused.push(change);
    if (refused.length === waiting.length) throw new UndoConflict(messageOf(violation), violation);
    waiting = refused.reverse();
  }
}

async function writeBack({ connection, engine, table }: Site, known: readonly boolean[], changes: readonly Change[]) {
  const writable = [...table.columns.entries()].filter(([at, { mode }]) => known[at] && mode !== 'computed');

  for (const rows of slices(changes.filter(({ before }) => !before).map(rowOf))) {
    await queryBuilt(connection, (bind) => `DELETE FROM ${table.sql} WHERE ${amongRows(table, '', rows, bind)}`);
  }
  for (const { before, after } of changes) {
    if (!before || !after) continue;
    const columns = writable.filter(([at, { mode }]) => before[at] !== after[at] || mode === 'automatic');
    await queryBuilt(connection, (bind) => {
      const assignments = columns.map(([at, column]) => `${column.sql} = ${literalOf(column, before[at], bind)}`);
      return `UPDATE ${table.sql} SET ${assignments.join(', ')} WHERE ${amongRows(table, '', [before], bind)}`;
    });
  }
  const into = `INSERT INTO ${table.sql} (${writable.map(([, column]) => column.sql).join(', ')}) ${engine.overriding}`;
  const tuple = (row: Row, bind: Bind) =>
    `(${writable.map(([at, column]) => literalOf(column, row[at], bind)).join(', ')})`;
  for (const rows of slices(changes.filter(({ after }) => !after).map(rowOf))) {
    await queryBuilt(connection, (bind) => `${into} VALUES ${rows.map((row) => tuple(row, bind)).join(', ')}`);
  }
}
