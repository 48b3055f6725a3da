import assert from 'node:assert/strict';
import { saga, type Sqlite, type Transactions } from 'tandem-rpc/tx';
import { eventually } from '../support/eventually.js';

/** Leaves a stuck saga, two dead letters and a failed run with a record set aside. After `mend`, each would succeed. */
export async function troubledWork(tx: Transactions, db: Sqlite, reason: string) {
  let broken = true;
  const failing = () => {
    if (broken) throw new Error(reason);
  };
  const once = { attempts: 1 };
  await tx.migrate(db);

  const sagas = tx.sagas(db, { pollMs: 50 });
  const trip = saga<{ customer: bigint }>('trip')
    .step('flight', { run: () => 'LH 400', compensate: failing, retryCompensation: once })
    .step('hotel', { run: () => 'room 12', compensate() {} })
    .step('payment', { run: failing, retry: once })
    .step('tickets', { run() {} });
  await sagas.define(trip).start({ customer: 2n ** 62n }, { businessKey: 'trip-1042' });

  const delivered: unknown[] = [];
  const messages = tx.messages(db, { attempts: 1, pollMs: 50 });
  await messages.subscribe('orders', ({ body }: any) => void (failing(), delivered.push(body)));
  await eventually(async () => assert.equal((await sagas.list({ status: 'stuck' })).length, 1));
  const letters = ['first', 'second'].map((key) => ({ topic: 'orders', key, body: key }));
  for (const letter of letters) await db.transaction((session) => messages.send(session, letter));
  await eventually(async () => assert.equal(await messages.deadLetters.count(), 2));

  const numbers = [1, 2, 3, 4, 5, 6];
  const jobs = tx.jobs(db, { pollMs: 50 });
  const job = jobs.define<number, number, number>({
    name: 'ledger',
    batchSize: 3,
    retry: once,
    sources: {
      orders: {
        extract: ({ after = 0, limit }) => numbers.filter((n) => n > after).slice(0, limit),
        count: ({ after = 0 }) => numbers.filter((n) => n > after).length,
        offsetOf: (n) => n,
      },
    },
    transform: (n) => (n === 2 && failing(), n),
    load: (rows) => void (rows.includes(5) && failing()),
  });
  await assert.rejects(job.run());
  return { sagas, jobs, messages, delivered, mend: () => (broken = false) };
}
