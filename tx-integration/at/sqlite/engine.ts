import type { Call, Link } from '../../sql/intercept/interceptor.js';
import { codeOf, type SqlResult, type SqlSession } from '../../sql/seam.js';
import { checkTable } from '../checks.js';
import type { Captured, Engine } from '../engine.js';
import { cascades, keyChanged, refusal } from '../refusals.js';
import { keyOf, rowOf, type Change, type Row, type Table } from '../table.js';
import { describeSqlite, imageOf, sqliteDependents } from './catalog.js';

/** SQLite reports its own changes, to temporary triggers that stand for the length of one statement. */
export function sqliteEngine(): Engine {
  return {
    recorder: (link) => ({
      write: (write, call) => async (opening) => {
        await link.query(opening);
        const table = await describeSqlite(link, write.table.schema, write.table.name);
        checkTable(table, write);
        return record(link, table, call);
      },
      lockingRead() {
        throw refusal('SQLite has no FOR UPDATE', 'Take the global lock with an UPDATE that sets a column to itself');
      },
      async batch(statements) {
        for (const statement of statements) await link.query(statement);
      },
    }),
    describe: describeSqlite,
    dependents: sqliteDependents,
    schemaOf: () => "'main'",
    literal: (value) =>
      typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : `X'${value.toString('hex')}'`,
    isConstraintViolation: (error) => codeOf(error).startsWith('SQLITE_CONSTRAINT'),
    releasesSavepoints: true,
    undoSettings: { enter: 'PRAGMA defer_foreign_keys = ON' },
    overriding: '',
  };
}

/** A failure leaves the triggers to the caller's rollback. */
async function record(link: Link, table: Table, call: Call): Promise<Captured> {
  const { columns } = table;
  const images = (row: string) => columns.map(({ sql }) => (row ? imageOf(`${row}.${sql}`) : 'NULL')).join(', ');
  const trigger = (event: string, before: string, after: string) =>
    `CREATE TEMP TRIGGER tandem_${event} AFTER ${event} ON ${table.sql} BEGIN ` +
    `INSERT INTO tandem_changes VALUES ('${event}', ${images(before)}, ${images(after)}); END`;
  const cells = ['b', 'a'].flatMap((side) => columns.map((_column, at) => `${side}${at}`));
  const setUp = [trigger('INSERT', '', 'NEW'), trigger('UPDATE', 'OLD', 'NEW'), trigger('DELETE', 'OLD', '')];
  await link.query(`CREATE TEMP TABLE tandem_changes (event, ${cells.join(', ')}); ${setUp.join('; ')}`);

  // Without this setting the rows that REPLACE deletes fire no trigger.
  const recursive = await scalar(link, 'PRAGMA recursive_triggers');
  await link.query('PRAGMA recursive_triggers = ON');
  const totalBefore = await scalar(link, 'SELECT total_changes()');
  const result = (await call.send().finally(() => link.query(`PRAGMA recursive_triggers = ${recursive}`))) as SqlResult;
  const total = (await scalar(link, 'SELECT total_changes()')) - totalBefore;
  const direct = await scalar(link, 'SELECT changes()');

  const { rows } = await link.query('SELECT * FROM temp.tandem_changes ORDER BY rowid');
  const tearDown = ['INSERT', 'UPDATE', 'DELETE'].map((event) => `DROP TRIGGER temp.tandem_${event}`);
  await link.query(`${tearDown.join('; ')}; DROP TABLE temp.tandem_changes`);
  if (total !== direct + rows.length) throw cascades(table, 'a foreign key');

  const steps = rows.map((row): Change => {
    const [event, ...values] = Object.values(row);
    return {
      before: event === 'INSERT' ? null : table.row(values.slice(0, columns.length)),
      after: event === 'DELETE' ? null : table.row(values.slice(columns.length)),
    };
  });
  return { result, table, changes: merged(table, steps) };
}

async function scalar(session: SqlSession, sql: string): Promise<number> {
  return Number(Object.values((await session.query(sql)).rows[0] ?? {})[0]);
}

/** One change for each row, from its first state to its last. */
function merged(table: Table, steps: readonly Change[]): Change[] {
  const changes = new Map<string, { before: Row | null; after: Row | null }>();
  for (const step of steps) {
    const key = keyOf(table, rowOf(step));
    if (step.after && keyOf(table, step.after) !== key) throw keyChanged(table);
    if (table.key.some((position) => rowOf(step)[position] === null)) {
      throw refusal(`a row of ${table.name} has NULL in its primary key`, 'Give it a key');
    }
    changes.set(key, { before: (changes.get(key) ?? step).before, after: step.after });
  }
  return [...changes.values()].filter(({ before, after }) => before ?? after);
}
