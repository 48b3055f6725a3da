// An order and its message commit together. The subscriber acts once, and an operator revives what it could not handle.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { start } from 'tandem-rpc';
import { sqlite, transactions, type Alert, type SqliteSession } from 'tandem-rpc/tx';

const folder = mkdtempSync(join(tmpdir(), 'tandem-example-'));
const db = sqlite(join(folder, 'shop.db'));
const alerts: Alert[] = [];
const tx = transactions({ enabled: false, onAlert: (alert) => alerts.push(alert) });
await tx.migrate(db);
await db.query('CREATE TABLE orders (id TEXT PRIMARY KEY, cents INTEGER)');
await db.query('CREATE TABLE invoices (order_id TEXT, cents INTEGER)');

const messages = tx.messages<SqliteSession>(db, { attempts: 3, backoffMs: 20 });

let largestInvoice = 10_000n;
await messages.subscribe<{ id: string; cents: bigint }>('order.placed', async ({ body, attempt }, session) => {
  console.log(`invoicing ${body.id}, attempt ${attempt}`);
  await session.query('INSERT INTO invoices VALUES (?, ?)', [body.id, body.cents]);
  if (body.cents > largestInvoice) throw new Error(`${body.cents} cents need approval`);
});

function placeOrder(id: string, cents: bigint): Promise<void> {
  return db.transaction(async (session) => {
    await session.query('INSERT OR IGNORE INTO orders VALUES (?, ?)', [id, cents]);
    await messages.send(session, { topic: 'order.placed', id, key: 'ada', body: { id, cents } });
    if (cents <= 0n) throw new Error('An order must cost something.');
  });
}

async function invoicedUpTo(last: string): Promise<unknown[]> {
  for (let waitedMs = 0; waitedMs < 30_000; waitedMs += 20) {
    const ids = (await db.query('SELECT order_id FROM invoices ORDER BY rowid')).rows.map((row) => row.order_id);
    if (ids.includes(last)) return ids;
    await sleep(20);
  }
  throw new Error(`${last} was never invoiced.`);
}

const silent = { debug() {}, info() {}, warn() {}, error() {} };
const app = await start({ name: 'shop', registry: 'N/A', plugins: [tx], logger: silent });
try {
  await placeOrder('A', 1200n);
  await placeOrder('A', 1200n); // sent twice, invoiced once
  await assert.rejects(placeOrder('B', 0n)); // rolled back, so never sent
  await placeOrder('C', 99_000n); // fails three times, and dies
  await placeOrder('D', 500n);
  assert.deepEqual(await invoicedUpTo('D'), ['A', 'D']);

  assert.equal(alerts.length, 1);
  console.log(`dead letter: ${alerts[0]!.reason}; approving and retrying`);
  largestInvoice = 100_000n;
  await messages.deadLetters.retry(alerts[0]!.id);
  assert.deepEqual(await invoicedUpTo('C'), ['A', 'D', 'C']);
  console.log('Each order that committed has exactly one invoice.');
} finally {
  await app.stop();
  await db.close();
  rmSync(folder, { recursive: true });
}
