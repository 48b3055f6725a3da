import type { HeldConnection, SqlDatabase, SqlDialect } from './seam.js';

/** A database, given the way to borrow a connection from it. */
export function pooled(dialect: SqlDialect, connect: () => Promise<HeldConnection>): SqlDatabase {
  return {
    dialect,
    connect,
    async query(sql, parameters) {
      const connection = await connect();
      try {
        return await connection.query(sql, parameters);
      } finally {
        connection.release();
      }
    },
    async transaction(work) {
      const connection = await connect();
      try {
        await connection.query(dialect.begin);
        const result = await work(connection);
        await connection.query('COMMIT');
        return result;
      } catch (error) {
        await connection.query('ROLLBACK').catch(() => connection.release(true));
        throw error;
      } finally {
        connection.release();
      }
    },
  };
}

export function onlyOnce(release: (broken: boolean) => void): HeldConnection['release'] {
  let held = true;
  return (broken = false) => {
    if (!held) return;
    held = false;
    release(broken);
  };
}
