import { pooled } from '../pooled.js';
import { unwrapped, type SqlConnection, type SqlDatabase } from '../seam.js';
import { sqliteDialect } from './dialect.js';
import type { SqliteHandle, SqliteSession } from './handle.js';

export function sqliteConnection(target: SqliteSession): SqlConnection {
  const session = unwrapped(target);
  return { dialect: sqliteDialect, native: target, query: (sql, parameters) => session.query(sql, parameters) };
}

export function sqliteDatabase(handle: SqliteHandle): SqlDatabase {
  const connect = async () => {
    const lease = await handle.lease();
    return { ...sqliteConnection(lease), release: () => lease.release() };
  };
  return { ...pooled(sqliteDialect, connect), query: (sql, parameters) => handle.query(sql, parameters) };
}
