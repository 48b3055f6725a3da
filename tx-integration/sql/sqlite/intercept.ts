import type { Call, Interceptor, Link } from '../intercept/interceptor.js';
import { overlay } from '../intercept/overlay.js';
import { Turnstile } from '../intercept/turnstile.js';
import type { SqliteParameters } from './binding.js';
import { readSqlite } from './connection.js';
import { sqliteConnection, sqliteDatabase } from './driver.js';
import { insideTransaction, needsWriter, type Sqlite, type SqliteHandle, type SqliteSession } from './handle.js';

export type SqliteCall = Call;

export function interceptSqlite(handle: SqliteHandle, interceptor: Interceptor<Link, SqliteCall>): Sqlite {
  const attachment = interceptor.attach(sqliteDatabase(handle));
  interceptor.onPool?.(handle);

  async function leasing<T>(pooled: boolean, work: (session: SqliteSession, open: () => boolean) => Promise<T>) {
    const lease = await handle.lease();
    const link: Link = {
      ...sqliteConnection(lease),
      transactionState: async () => (lease.inTransaction() ? 'open' : 'none'),
      destroy: () => lease.release(),
    };
    const turnstile = new Turnstile(attachment.handler(link));
    const query = (sql: string, parameters?: SqliteParameters) =>
      turnstile.run({ sql, pooled, send: () => lease.query(sql, parameters) });
    try {
      return await work(overlay(lease, { query }), lease.inTransaction);
    } finally {
      await turnstile.settle().finally(() => lease.release());
    }
  }

  return overlay(handle, {
    async query(sql: string, parameters?: SqliteParameters) {
      if (!interceptor.applies() || !needsWriter(readSqlite(sql))) return handle.query(sql, parameters);
      const attempt = () => leasing(true, (session) => session.query(sql, parameters));
      return attachment.aroundPooled?.(attempt) ?? attempt();
    },
    transaction: <T>(work: (session: SqliteSession) => Promise<T>) =>
      leasing(false, async (session, inTransaction) => {
        await session.query('BEGIN');
        const result = await work(insideTransaction(session, inTransaction));
        await session.query('COMMIT');
        return result;
      }),
  });
}
