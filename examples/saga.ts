// Books a trip in three steps. When the last one fails, the earlier ones are undone, latest first.
import assert from 'node:assert/strict';
import { start } from 'tandem-rpc';
import { saga, sqlite, transactions } from 'tandem-rpc/tx';

const db = sqlite(':memory:');
const tx = transactions({ enabled: false }); // sagas need no coordinator
await tx.migrate(db);
await db.query('CREATE TABLE bookings (step_key TEXT PRIMARY KEY, what TEXT)');

/** The step's key makes both directions safe to repeat. */
const booking = (what: string) => ({
  async run({ key }: { key: string }) {
    await db.query('INSERT OR IGNORE INTO bookings VALUES (?, ?)', [key, what]);
    console.log(`  booked the ${what}`);
  },
  async compensate({ stepKey }: { stepKey: string }) {
    await db.query('DELETE FROM bookings WHERE step_key = ?', [stepKey]);
    console.log(`  cancelled the ${what}`);
  },
});

const trip = tx.sagas(db).define(
  saga<{ budget: number }>('trip')
    .step('flight', booking('flight'))
    .step('hotel', booking('hotel'))
    .step('pay', {
      run({ input }) {
        if (input.budget < 500) throw new Error('The card was declined.');
        return { paid: 500 };
      },
    }),
);

const app = await start({ name: 'travel', registry: 'N/A', logger: 'error', plugins: [tx] });
try {
  console.log('A trip that can be paid for:');
  const { pay } = await trip.run({ budget: 800 }, { businessKey: 'trip-1' });
  assert.equal(pay.paid, 500);

  console.log('One that cannot:');
  await assert.rejects(trip.run({ budget: 100 }, { businessKey: 'trip-2' }), { code: 'SAGA_COMPENSATED' });
  const { steps, reason } = (await trip.find('trip-2'))!;
  const undone = steps.filter(({ kind }) => kind === 'compensation').map(({ name }) => name);
  assert.deepEqual(undone, ['hotel', 'flight']);
  assert.equal((await db.query('SELECT * FROM bookings')).rowCount, 2);
  console.log(`  because of ${reason}\nOnly the first trip is booked.`);
} finally {
  await app.stop();
  await db.close();
}
