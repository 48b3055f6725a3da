import type { PgCall, PgLink } from '../../sql/postgres/call.js';
import { codeOf } from '../../sql/seam.js';
import { doubleQuoted } from '../../sql/standard.js';
import { checkLockable } from '../checks.js';
import type { Engine } from '../engine.js';
import { literalOf, queryBuilt } from '../rows.js';
import { PostgresCatalog, type PgTable } from './catalog.js';
import { withExtraColumns } from './extra-columns.js';
import { postgresLiteral } from './values.js';
import { recordWrite } from './write.js';

export function postgresEngine(): Engine<PgLink, PgCall> {
  const catalog = new PostgresCatalog();
  return {
    recorder: (link) => ({
      write: (write, call) => recordWrite(link, catalog, write, call),
      lockingRead: (read, call) => async (opening) => {
        const table = await catalog.describe(link, read.table.sql, opening, 'ROW SHARE');
        checkLockable(table);
        if (table.key.length === 0) return { result: await call.send(), table, changes: [] };
        const { text, from } = read;
        const sql = `${text.upTo(from)}${from > 1 ? ',' : ''} ${table.images(read.table.alias)} ${text.slice(from)}`;
        const { result, extras } = await withExtraColumns(link.native, call, sql, 1);
        const rows = extras.map((values) => table.row(values));
        return { result, table, changes: rows.map((row) => ({ before: row, after: row })) };
      },
      batch: async (statements) => statements.length > 0 && link.native.query(statements.join('; ')),
    }),
    describe: (connection, schema, name) =>
      catalog.describe(connection, `${doubleQuoted(schema)}.${doubleQuoted(name)}`),
    dependents: async (_connection, table) => (table as PgTable).dependents,
    schemaOf: (table) =>
      '(SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace ' +
      `WHERE c.oid = to_regclass(${postgresLiteral(doubleQuoted(table))}))`,
    literal: postgresLiteral,
    async show(connection, column, cell) {
      const { rows } = await queryBuilt(connection, (bind) => `SELECT ${literalOf(column, cell, bind)}::text AS shown`);
      return rows[0]?.shown as string | null;
    },
    isConstraintViolation: (error) => codeOf(error).startsWith('23'),
    releasesSavepoints: true,
    undoSettings: { enter: 'SET CONSTRAINTS ALL DEFERRED' },
    overriding: 'OVERRIDING SYSTEM VALUE',
  };
}
