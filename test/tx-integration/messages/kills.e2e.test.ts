import assert from 'node:assert/strict';
import { join } from 'node:path';
import { sqlite, transactions } from 'tandem-rpc/tx';
import { eventually } from '../../support/eventually.js';
import { launchScript, temporaryFolder } from '../../support/processes.js';
import { messageFixture, quick, recordEffect } from './harness.js';

describe('a process that sends and handles messages', () => {
  const fixture = messageFixture();

  it('loses nothing and repeats no effect, whichever step it is killed at', async function () {
    this.timeout(600_000);
    const folder = temporaryFolder('kills');
    const files = Array.from({ length: 16 }, (_, index) => join(folder, `${index + 1}.db`));
    for (const file of files) await fixture.sql.query('VACUUM INTO ?', [file]);
    const victim = launchScript('test/tx-integration/messages/victim.ts', files);
    assert.equal(await victim.exited, null, victim.output());
    assert.match(victim.stdout(), /finished 16/);
    assert.doesNotMatch(victim.stdout(), /finished 12/);

    for (const [index, file] of files.entries()) {
      const step = index + 1;
      const db = fixture.own(sqlite(file));
      const column = async (sql: string) => (await db.query(sql)).rows.flatMap((row) => Object.values(row));
      await db.query('UPDATE tandem_message SET due_at = 0'); // the leases run out
      let alerted = victim.stdout().includes(`alert ${step}\n`);
      const tx = transactions({ enabled: false, onAlert: () => (alerted = true) });
      const messages = tx.messages(db, { ...quick, attempts: 2 });
      await messages.subscribe('good', (message, open) => recordEffect({ ...message, body: 'handled' }, open));
      const app = await fixture.startApp({ name: 'shop', plugins: [tx] });
      await eventually(async () => assert.deepEqual(await column('SELECT id FROM tandem_message'), []));
      await app.stop();
      const effects = await column('SELECT label FROM effect ORDER BY id');
      const dead = await column('SELECT topic FROM tandem_dead_letter');
      const nothing = { effects: [], dead: [], alerted: false };
      const everything = { effects: ['row', 'handled'], dead: ['unheard'], alerted: true };
      assert.deepEqual({ step, effects, dead, alerted }, { step, ...(step === 1 ? nothing : everything) });
    }
  });

  it('gives up on a message whose last attempt ended with the process', async () => {
    const first = await fixture.startService();
    await first.messages.subscribe('good', recordEffect, { concurrency: 0 });
    await first.send({ topic: 'good', body: 'fatal' });
    await eventually(async () => {
      const { rowCount } = await fixture.sql.query("UPDATE tandem_message SET attempts = 16 WHERE queue <> 'outbox'");
      assert.equal(rowCount, 1);
    });
    const { messages } = await fixture.startService();
    await messages.subscribe('good', recordEffect);
    assert.deepEqual(await fixture.drained(), []);
    assert.match((await messages.deadLetters.list())[0].reason, /The process died/);
  });
});
