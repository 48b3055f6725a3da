// One instance of one bank. It is written as a user would write it, and knows nothing of the faults.
import { randomUUID } from 'node:crypto';
import { start } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';
import { Teller } from './teller.js';

const { bank, database, port, registry } = JSON.parse(process.argv[2]);
const ignore = () => {};

const drivers = {
  async mysql() {
    const { createPool } = await import('mysql2/promise');
    return {
      newPool: () => createPool({ ...database, connectionLimit: 8 }),
      borrow: (pool) => pool.getConnection(),
      write: async (session, sql, values) => (await session.query(sql, values))[0].affectedRows,
    };
  },
  async postgres() {
    const { default: pg } = await import('pg');
    const numbered = (sql, count = 0) => sql.replaceAll('?', () => `$${++count}`);
    return {
      newPool: () => new pg.Pool({ ...database, max: 8 }).on('error', ignore),
      borrow: async (pool) => (await pool.connect()).off('error', ignore).on('error', ignore),
      write: async (session, sql, values) => (await session.query(numbered(sql), values)).rowCount,
    };
  },
};

const { newPool, borrow, write } = await drivers[bank]();
const tx = transactions({ check: false });
const plain = newPool();
const pools = { AT: tx.at(newPool()), XA: tx.xa(newPool()) };

/** Nothing in the ledger is unique to a transfer, so a posting that runs twice shows twice. */
async function book(session, { transfer, account, amount }, free = amount, held = 0) {
  const update = 'UPDATE account SET balance = balance + ?, held = held + ? WHERE id = ? AND balance + ? >= 0';
  if ((await write(session, update, [free, held, account, free])) === 0) return false;
  const insert = 'INSERT INTO ledger (id, transfer, account, amount, settled) VALUES (?, ?, ?, ?, ?)';
  await write(session, insert, [randomUUID(), transfer, account, amount, held === 0 ? 1 : 0]);
  return true;
}

async function bookTogether(pool, posting) {
  const connection = await borrow(pool);
  try {
    await connection.query('BEGIN');
    const booked = await book(connection, posting);
    await connection.query('COMMIT');
    return booked;
  } catch (error) {
    await connection.query('ROLLBACK').catch(ignore);
    throw error;
  } finally {
    connection.release();
  }
}

const release = (connection, { account, amount }, free) =>
  write(connection, 'UPDATE account SET balance = balance + ?, held = held - ? WHERE id = ?', [
    free,
    Math.abs(amount),
    account,
  ]);

class Overdrawn extends Error {}

// None of the phases bears being repeated or reordered: that is left to the fence.
const reserve = tx.tcc({
  name: `${bank}.post`,
  fence: plain,
  async try({ connection }, posting) {
    if (!(await book(connection, posting, Math.min(posting.amount, 0), Math.abs(posting.amount))))
      throw new Overdrawn();
    return true;
  },
  async confirm({ connection }, posting) {
    await release(connection, posting, Math.max(posting.amount, 0));
    await write(connection, 'UPDATE ledger SET settled = settled + 1 WHERE transfer = ?', [posting.transfer]);
  },
  async cancel({ connection }, posting) {
    await release(connection, posting, Math.max(-posting.amount, 0));
    await write(connection, 'DELETE FROM ledger WHERE transfer = ?', [posting.transfer]);
  },
});

function post(posting) {
  if (posting.leaks) return book(plain, posting);
  if (posting.mode === 'TCC') {
    return reserve(posting).catch((error) => (error instanceof Overdrawn ? false : Promise.reject(error)));
  }
  return (posting.grouped ? bookTogether : book)(pools[posting.mode], posting);
}

const app = await start({ name: `${bank}-bank`, registry, protocol: { host: '127.0.0.1', port }, plugins: [tx] });
await app.export(Teller, { post }, { group: bank });
console.log('ready');
