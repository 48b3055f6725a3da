import { TandemError } from '../../rpc-core/errors.js';
import { mysqlConnection, mysqlDatabase } from './mysql/driver.js';
import { postgresConnection, postgresDatabase } from './postgres/driver.js';
import { unwrapped, type SqlConnection, type SqlDatabase } from './seam.js';
import { sqliteConnection, sqliteDatabase } from './sqlite/driver.js';
import { SqliteHandle, type SqliteSession } from './sqlite/handle.js';

/** Drivers are told apart by their members, since the user may have installed any copy of them. */
export function has(target: unknown, ...members: string[]): boolean {
  return Object(target) === target && members.every((member) => member in (target as object));
}

export const isMysqlPool = (target: unknown) => has(target, 'getConnection', 'query', 'execute');
export const isPostgresPool = (target: unknown) => has(target, 'connect', 'query', 'totalCount');

/** Takes a mysql2 pool of either style, a pg pool or `sqlite(file)`, whether or not Tandem has wrapped it. */
export function sqlDatabase(target: object): SqlDatabase {
  if (has(target, 'dialect', 'connect', 'transaction')) return target as SqlDatabase;
  if (isMysqlPool(target)) return mysqlDatabase(target);
  if (isPostgresPool(target)) return postgresDatabase(target);
  const handle: unknown = has(target, 'query') && unwrapped(target);
  if (handle instanceof SqliteHandle) return sqliteDatabase(handle);
  throw notADatabase('a pg pool, a mysql2 pool or sqlite(file)');
}

/** Takes a connection on which the user has a transaction open: of pg, of mysql2, or the session of a SQLite one. */
export function sqlConnection(target: object): SqlConnection {
  if (has(target, 'dialect', 'native')) return target as SqlConnection;
  if (has(target, 'beginTransaction', 'execute')) return mysqlConnection(target);
  if (has(target, 'query', 'escapeIdentifier')) return postgresConnection(target);
  if (has(target, 'query') && !['connect', 'transaction', 'getConnection'].some((member) => has(target, member))) {
    return sqliteConnection(target as SqliteSession);
  }
  throw notADatabase('one connection of pg or mysql2, or the session of a SQLite transaction');
}

export function notADatabase(expected: string): TandemError {
  return new TandemError('SQL_UNKNOWN_DRIVER', `Expected ${expected}.`);
}
