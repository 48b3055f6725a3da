import { has, isMysqlPool, isPostgresPool, notADatabase } from '../database.js';
import type { MysqlCall, MysqlLink } from '../mysql/call.js';
import { interceptMysqlModule, interceptMysqlPool } from '../mysql/intercept.js';
import type { PgCall, PgLink } from '../postgres/call.js';
import { interceptPgModule, interceptPgPool } from '../postgres/intercept.js';
import { bare } from '../seam.js';
import { SqliteHandle } from '../sqlite/handle.js';
import { interceptSqlite, type SqliteCall } from '../sqlite/intercept.js';
import type { Interceptor, Link } from './interceptor.js';

export interface Interceptors {
  readonly mysql: Interceptor<MysqlLink, MysqlCall>;
  readonly postgres: Interceptor<PgLink, PgCall>;
  readonly sqlite?: Interceptor<Link, SqliteCall>;
}

/** Gives a pool, a driver module or a SQLite handle that works as `target` does, through the fitting interceptor. */
export function intercept<T extends object>(target: T, { mysql, postgres, sqlite }: Interceptors): T {
  const core = has(target, 'pool') ? (target as { pool: unknown }).pool : target;
  if (has(core, 'query') && (core as Record<symbol, unknown>)[bare])
    throw notADatabase('a pool that is not yet wrapped');
  if (isMysqlPool(target)) return interceptMysqlPool(target, mysql);
  if (isPostgresPool(target)) return interceptPgPool(target, postgres);
  if (has(target, 'createPool', 'createConnection', 'escapeId')) return interceptMysqlModule(target, mysql);
  if (has(target, 'Pool', 'Client')) return interceptPgModule(target, postgres);
  if (sqlite && target instanceof SqliteHandle) return interceptSqlite(target, sqlite) as T;
  throw notADatabase(`a pool of pg or mysql2, or one of those modules${sqlite ? ', or sqlite(file)' : ''}`);
}
