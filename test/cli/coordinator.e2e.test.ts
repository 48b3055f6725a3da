import assert from 'node:assert/strict';
import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import { connectPeer } from '../coordinator/peer.js';
import { launchCoordinator } from '../coordinator/launch.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { temporaryFolder } from '../support/processes.js';

describe('tandem coordinator', () => {
  const own = cleanup();

  it('listens on loopback, and exits with 0 on SIGTERM', async () => {
    const { address, child } = own(await launchCoordinator(['--store', temporaryFolder()]));
    assert.match(address, /^127\.0\.0\.1:\d+$/);
    assert.equal(await child.stop('SIGTERM'), 0);
    assert.equal(child.stderr(), '');
  });

  it('loses nothing that it acknowledged to kill -9 under load', async () => {
    const store = ['--store', temporaryFolder()];
    const first = own(await launchCoordinator(store));
    const peer = own(await connectPeer(first.port));
    const [locked, committed, rolledBack]: string[][] = [[], [], []];
    let next = 0;
    // Nobody has the resource yet, so every decision is still to be carried out when the process dies.
    const callers = Array.from({ length: 30 }, async (_, caller) => {
      for (;;) {
        const [xid, row] = [await peer.begin(), `stock:${next++}`];
        await peer.branch(xid, 'AT', 'db', row, xid);
        if (caller % 3 === 0) locked.push(row);
        else if (caller % 3 === 1) await peer.commit(xid).then(() => committed.push(xid));
        else await peer.rollback(xid).then(() => rolledBack.push(xid));
      }
    });
    const ended = Promise.allSettled(callers);
    await eventually(() => assert.ok(rolledBack.length > 100));
    await first.child.stop('SIGKILL');
    for (const caller of await ended) assert.match((caller as PromiseRejectedResult).reason.code, /CONNECTION_LOST|CLOSED/);

    const second = own(await launchCoordinator(store));
    const heir = own(await connectPeer(second.port, { resources: ['db'] }));
    await eventually(() => {
      const heard = new Set(heir.heard);
      assert.ok(committed.every((xid) => heard.has(`commit db ${xid}`) && !heard.has(`rollback db ${xid}`)));
      assert.ok(rolledBack.every((xid) => heard.has(`rollback db ${xid}`) && !heard.has(`commit db ${xid}`)));
    });
    assert.equal(await heir.status(committed[0]), GlobalStatus.Committed);
    assert.ok(locked.length > 0);
    for (const row of locked) assert.equal(await heir.lockable('db', row), false);
  });
});
