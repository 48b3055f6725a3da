import { schemaMissing } from '../sql/migrate.js';
import type { SqlDatabase, SqlValue } from '../sql/seam.js';
import { wholeNumber } from './checks.js';

export interface Page {
  /** 100. */
  readonly limit?: number | undefined;
  readonly offset?: number | undefined;
}

export function paging({ limit = 100, offset = 0 }: Page): string {
  return `LIMIT ${wholeNumber('limit', limit, 1, 'INPUT_INVALID')} OFFSET ${wholeNumber('offset', offset, 0, 'INPUT_INVALID')}`;
}

/** A condition that each column has its value, and its parameters. An undefined value matches all. */
export function matching(columns: Record<string, SqlValue | undefined>): [sql: string, parameters: SqlValue[]] {
  const given = Object.entries(columns).filter((entry): entry is [string, SqlValue] => entry[1] !== undefined);
  return [given.map(([name]) => `${name} = ?`).join(' AND ') || '1 = 1', given.map(([, value]) => value)];
}

/** For Tandem's own statements alone: it reports any missing table as `SCHEMA_MISSING`. */
export function needingTables(database: SqlDatabase, table: string): SqlDatabase {
  const explain = (error: unknown): never => {
    throw database.dialect.isMissingTable(error) ? schemaMissing(table, error) : error;
  };
  return {
    dialect: database.dialect,
    connect: () => database.connect(),
    query: <Row>(sql: string, values?: readonly SqlValue[]) => database.query<Row>(sql, values).catch(explain),
    transaction: (work) => database.transaction(work).catch(explain),
  };
}
