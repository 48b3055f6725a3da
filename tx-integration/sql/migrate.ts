import { TandemError } from '../../rpc-core/errors.js';
import { sqlDatabase } from './database.js';
import type { SqlDialect, SqlSession } from './seam.js';
import { clientTables, type TableDefinition } from './tables.js';

export function schemaStatements(dialect: SqlDialect, tables: readonly TableDefinition[] = clientTables): string[] {
  return tables.flatMap(({ name, columns, primaryKey, indexes = {}, seed }) => {
    const lines = [...columns(dialect), `PRIMARY KEY (${primaryKey})`];
    const after: string[] = [];
    for (const [index, indexed] of Object.entries(indexes)) {
      if (dialect.inlineIndexes) lines.push(`KEY ${index} (${indexed})`);
      else after.push(`CREATE INDEX IF NOT EXISTS ${index} ON ${name} (${indexed})`);
    }
    if (seed) after.push(seed(dialect));
    return [`CREATE TABLE IF NOT EXISTS ${name} (\n  ${lines.join(',\n  ')}\n)${dialect.tableOptions}`, ...after];
  });
}

/** Creates the tables that are missing. Safe to repeat, and to run from several processes at once. */
export async function migrate(target: object, tables: readonly TableDefinition[] = clientTables): Promise<void> {
  const database = sqlDatabase(target);
  const { dialect } = database;
  for (const table of tables) {
    // One that exists is left alone: that needs no right to create, and takes no lock that running services wait for.
    const statements = (await exists(database, table.name))
      ? table.seed && [table.seed(dialect)]
      : schemaStatements(dialect, [table]);
    if (!statements) continue;
    await database.transaction(async (connection) => {
      if (dialect.lockSchema) await connection.query(dialect.lockSchema);
      for (const statement of statements) await connection.query(statement);
    });
  }
}

async function exists(session: SqlSession, table: string): Promise<boolean> {
  try {
    await session.query(`SELECT 1 FROM ${table} WHERE 1 = 0`);
    return true;
  } catch (error) {
    if (session.dialect.isMissingTable(error)) return false;
    throw error;
  }
}

/** The resource id that the database has stored. @throws `SCHEMA_MISSING` before `migrate`. */
export async function databaseIdentity(session: SqlSession): Promise<string> {
  try {
    const { rows } = await session.query<{ database_id: string }>('SELECT database_id FROM tandem_identity');
    if (rows[0]) return `tandem:${session.dialect.name}:${rows[0].database_id}`;
  } catch (error) {
    throw session.dialect.isMissingTable(error) ? schemaMissing('tandem_identity', error) : error;
  }
  throw schemaMissing('tandem_identity');
}

export function schemaMissing(table: string, cause?: unknown): TandemError {
  return new TandemError(
    'SCHEMA_MISSING',
    `The database lacks Tandem's table ${table}. Call tx.migrate(db), or run the SQL that "tandem schema" prints.`,
    { cause },
  );
}
