import type { Closable } from '../../../rpc-core/lifecycle/closable.js';
import type { SqlDatabase, SqlSession } from '../../../tx-integration/sql/seam.js';
import type { Settings } from '../../settings.js';

/** All that the store needs of one kind of database, beyond its dialect. */
export interface SqlServer {
  openPool(url: URL, settings: Settings['store']): Promise<{ database: SqlDatabase } & Closable>;
  /**
   * Sets a new connection to READ COMMITTED, to refuse a value that does not fit, and to end a transaction that has
   * been idle for `idleMs`, so that a frozen coordinator does not hold up the others.
   */
  prepare(session: SqlSession, idleMs: number): Promise<void>;
  /** The setting to change if a commit can be lost in a power failure. */
  flushSetting(session: SqlSession): Promise<string | undefined>;
}
