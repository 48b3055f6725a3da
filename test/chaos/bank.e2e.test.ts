import assert from 'node:assert/strict';
import { cleanup } from '../support/cleanup.js';
import { needs } from '../support/install.js';
import { temporaryFolder } from '../support/processes.js';
import { audit } from './audit.js';
import { planFaults } from './faults.js';
import { planTransfers, withLeak } from './plan.js';
import { runRound } from './round.js';
import { startSystem, type System } from './system.js';
import { Traffic } from './traffic.js';

describe('the bank test', function () {
  this.timeout(600_000);
  const own = cleanup(after);
  const transfers = planTransfers(1, 200);
  let system: System;
  let traffic: Traffic;

  before(async function () {
    system = own(await needs(this, () => startSystem(temporaryFolder('chaos'), 'postgres')));
    traffic = new Traffic(system);
    await Promise.all(system.members.map((member) => member.start()));
    await runRound(traffic, { transfers, faults: planFaults(system, 1, 9) });
  });

  const findings = async () => (await audit(system, transfers, 0)).violations.join('\n');

  it('accounts for every transfer after kills, a pause, lost and late messages, and a registry restart', async () => {
    const { violations, verdicts } = await audit(system, transfers, 120_000);
    assert.deepEqual(violations, []);
    const modes = verdicts.filter(({ committed }) => committed).map(({ transfer }) => transfer.postings[0].mode);
    assert.deepEqual([...new Set(modes)].sort(), ['AT', 'TCC', 'XA']);
  });

  it('finds a provider that writes outside the transaction', async () => {
    const leaking = planTransfers(2, 5, transfers.length).map(withLeak);
    assert.doesNotMatch(await findings(), /transfer 20\d/);
    transfers.push(...leaking);
    await runRound(traffic, { transfers: leaking, faults: [] });
    assert.match(await findings(), /transfer 20\d \(\S+, rolled back\): booked \[.+\], not \[\]/);
  });

  it('finds a commit that is half there, or there twice, although the balances are right', async () => {
    const { verdicts } = await audit(system, transfers, 0);
    const [half, twice] = verdicts.filter(({ committed }) => committed).map(({ transfer }) => transfer.id);
    await system.databases.mysql.query(`DELETE FROM ledger WHERE transfer = ${half}`);
    await system.databases.postgres.query(
      `INSERT INTO ledger SELECT 'again', transfer, account, amount, settled FROM ledger WHERE transfer = ${twice}`,
    );
    const found = await findings();
    assert.match(found, new RegExp(`transfer ${half} .*booked \\[postgres [^,]+\\], not`));
    assert.match(found, new RegExp(`transfer ${twice} .*booked \\[mysql [^,]+(,postgres [^,]+){2}\\], not`));
  });

  it('finds a wrong balance, and whatever is left behind', async () => {
    const { store, databases } = system;
    await Promise.all(system.members.map((member) => member.kill()));
    await store.query("INSERT INTO global_table (xid, status) VALUES ('planted', 10)");
    await store.query("INSERT INTO branch_table (branch_id, xid) VALUES (1, 'planted')");
    await store.query("INSERT INTO lock_table (row_key, xid, branch_id) VALUES ('row', 'planted', 1)");
    await databases.mysql.query('UPDATE account SET balance = -1 WHERE id = 7');
    await databases.mysql.query("INSERT INTO undo_log VALUES (1, 'planted', '', '', 0, NOW(), NOW())");
    await databases.mysql.query("INSERT INTO tcc_fence_log VALUES ('planted', 1, 'post', 1, NOW(), NOW())");
    await databases.postgres.query("BEGIN; UPDATE account SET held = 1 WHERE id = 7; PREPARE TRANSACTION 'planted'");
    const found = await findings().finally(() => databases.postgres.query("ROLLBACK PREPARED 'planted'"));
    for (const expected of [
      'planted is still CommitFailed',
      'a branch of planted is left',
      'a lock of planted is left',
      'mysql: account 7 has -1',
      'mysql: an undo record of planted is left',
      'mysql: a try of planted is left',
      'postgres: the prepared branch planted is left',
      'postgres: 1 accounts are locked',
    ])
      assert.ok(found.includes(expected), `The audit did not say "${expected}":\n${found}`);
  });
});
