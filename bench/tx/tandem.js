// The transactional works. Arguments: the coordinator's address and the database's URL.
import mysql from 'mysql2/promise';
import assert from 'node:assert/strict';
import { start } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';
import { takeOrders } from '../harness/load.js';

const [coordinator, uri] = process.argv.slice(2);
const tx = transactions({ coordinator });
const pool = mysql.createPool({ uri, connectionLimit: 64 });
const db = tx.at(pool);
const reserve = tx.tcc({ name: 'ledger', parameters: ['item'], try() {}, confirm() {}, cancel() {} });
await start({ name: 'bench', registry: 'N/A', plugins: [tx] });

let updates = 0;
/** A stride that is prime to the table's size scatters the rows, and never has two callers wait for one. */
const nextRow = () => ((++updates * 7919) % 100_000) + 1;

async function update(where, value, rows) {
  const [{ affectedRows }] = await db.query(`UPDATE stock SET qty = qty + 1 WHERE ${where}`, [value]);
  assert.equal(affectedRows, rows);
}

async function select(from) {
  assert.equal((await from.query('SELECT qty FROM stock WHERE id = ?', [nextRow()]))[0].length, 1);
}

await takeOrders({
  empty: () => tx.run(() => {}),
  tcc: () => tx.run(() => reserve('a').then(() => reserve('b'))),
  at: () => tx.run(() => update('id = ?', nextRow(), 1)),
  plain: () => select(db),
  bare: () => select(pool),
  rows1000: () => tx.run(() => update('id <= ?', 1000, 1000)),
  rows10000: () => tx.run(() => update('id <= ?', 10_000, 10_000)),
});
