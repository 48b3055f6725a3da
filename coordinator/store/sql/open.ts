import { within } from '../../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../../rpc-core/logger.js';
import { migrate } from '../../../tx-integration/sql/migrate.js';
import { pooled } from '../../../tx-integration/sql/pooled.js';
import type { HeldConnection, SqlDatabase, SqlValue } from '../../../tx-integration/sql/seam.js';
import type { Settings } from '../../settings.js';
import { unreachable, warnOfLoss } from '../driver.js';
import type { Store } from '../store.js';
import type { SqlServer } from './server.js';
import { SqlStore } from './sql-store.js';
import { tablesOf } from './tables.js';

const idleTransactionMs = 15_000;

/** Creates the tables that are missing. @throws STORE_UNAVAILABLE, MISSING_PACKAGE */
export async function openSqlStore(
  server: SqlServer,
  url: URL,
  settings: Settings['store'],
  logger: Logger,
): Promise<Store> {
  const pool = await server.openPool(url, settings);
  const close = () => within(settings.waitMs, pool.close(), () => late('close', settings.waitMs)).catch(() => {});
  try {
    const database = impatient(pool.database, server, settings);
    await migrate(database, tablesOf(settings.tables));
    warnOfLoss(logger, await server.flushSetting(database));
    return new SqlStore(database, settings.tables, close);
  } catch (error) {
    await close();
    throw unreachable(url, error);
  }
}

/** The same database, with each connection prepared, and no wait without an end: a lost server may never answer. */
function impatient(database: SqlDatabase, server: SqlServer, { waitMs, timeoutMs }: Settings['store']): SqlDatabase {
  const prepared = new WeakSet<object>();
  return pooled(database.dialect, async () => {
    const borrowing = database.connect();
    const borrowed = await within(waitMs, borrowing, () => {
      borrowing.then((unwanted) => unwanted.release()).catch(() => {});
      return late('give a connection', waitMs);
    });

    let timedOut: Error | undefined;
    const connection: HeldConnection = {
      ...borrowed,
      async query<Row>(sql: string, parameters?: readonly SqlValue[]) {
        if (timedOut) throw timedOut;
        return within(timeoutMs, borrowed.query<Row>(sql, parameters), () => {
          borrowed.release(true);
          return (timedOut = late('answer', timeoutMs));
        });
      },
    };
    if (prepared.has(borrowed.native as object)) return connection;
    await server.prepare(connection, idleTransactionMs).catch((error: unknown) => {
      borrowed.release(true);
      throw error;
    });
    prepared.add(borrowed.native as object);
    return connection;
  });
}

function late(what: string, ms: number): Error {
  return new Error(`the database did not ${what} within ${ms} ms`);
}
