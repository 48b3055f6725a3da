import { postgresDatabase } from '../../../tx-integration/sql/postgres/driver.js';
import { driver } from '../driver.js';
import type { SqlServer } from './server.js';

export const postgres: SqlServer = {
  async openPool(url, { poolSize, waitMs }) {
    const { Pool } = (await driver('pg', () => import('pg'))).default;
    const pool = new Pool({ connectionString: url.href, max: poolSize, connectionTimeoutMillis: waitMs });
    pool.on('error', () => {}); // an idle connection was lost, and the pool opens another
    return { database: postgresDatabase(pool), close: () => pool.end() };
  },

  async prepare(session, idleMs) {
    await session.query("SET default_transaction_isolation = 'read committed'");
    await session.query(`SET idle_in_transaction_session_timeout = ${idleMs}`);
    await session.query('SET DateStyle = ISO');
  },

  async flushSetting(session) {
    for (const setting of ['fsync', 'synchronous_commit']) {
      const { rows } = await session.query('SELECT current_setting(?) AS mode', [setting]);
      if (rows[0]?.mode === 'off') return `${setting}=on`;
    }
    return undefined;
  },
};
