import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtInRegistries } from '../../registry/drivers.js';
import { Registries } from '../../rpc-core/application/registries.js';
import { Url } from '../../rpc-core/url/url.js';
import { secretLine } from '../../tx-integration/wire/secret.js';
import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import { connectPeer } from '../coordinator/peer.js';
import { launchCoordinator } from '../coordinator/launch.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { recordingLogger } from '../support/logger.js';
import { temporaryFolder } from '../support/processes.js';

describe('tandem coordinator', () => {
  const own = cleanup();

  it('listens on loopback, is in the registry, and on SIGTERM leaves it and exits with 0', async () => {
    const url = `file://${temporaryFolder()}`;
    const registry = await own(new Registries(builtInRegistries, recordingLogger())).open(Url.parse(url));
    let listed: string[] = [];
    await registry.watchInstances({ kind: 'seata', cluster: 'default' }, (instances) => {
      listed = instances.map(({ host, port }) => `${host}:${port}`);
    });
    const { address, child } = own(await launchCoordinator(['--store', temporaryFolder(), '--registry', url]));
    assert.match(address, /^127\.0\.0\.1:\d+$/);
    await eventually(() => assert.deepEqual(listed, [address]));
    assert.equal(await child.stop('SIGTERM'), 0);
    assert.equal(child.stderr(), '');
    await eventually(() => assert.deepEqual(listed, []));
  });

  it('takes Seata’s settings from application.yml, the environment and its arguments', async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'application.yml'), 'seata:\n  store:\n    file.dir: kept\n  server.max-branches: 9\n');
    const { port } = own(
      await launchCoordinator(['--server.maxBranches=1'], { cwd, env: { SEATA_SERVER_SECRET: 'sesame' } }),
    );
    assert.equal(existsSync(join(cwd, 'kept/transactions.log')), true);
    assert.equal(own(await connectPeer(port)).identified, false);
    const peer = own(await connectPeer(port, { extraData: secretLine('sesame') }));
    const xid = await peer.begin();
    await peer.branch(xid, 'TCC', 'pay');
    await assert.rejects(peer.branch(xid, 'TCC', 'pay'), /server.maxBranches/);
    await assert.rejects(launchCoordinator(['--stor', 'x'], { cwd }), /unknown argument '--stor'/);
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
    await eventually(() => assert.equal(rolledBack.length > 100, true));
    await first.child.stop('SIGKILL');
    for (const caller of await ended)
      assert.match((caller as PromiseRejectedResult).reason.code, /CONNECTION_LOST|CLOSED/);

    const second = own(await launchCoordinator(store));
    const heir = own(await connectPeer(second.port, { resources: ['db'] }));
    await eventually(() => {
      const heard = new Set(heir.heard);
      assert.equal(
        committed.every((xid) => heard.has(`commit db ${xid}`) && !heard.has(`rollback db ${xid}`)),
        true,
      );
      assert.equal(
        rolledBack.every((xid) => heard.has(`rollback db ${xid}`) && !heard.has(`commit db ${xid}`)),
        true,
      );
    });
    assert.equal(await heir.status(committed[0]), GlobalStatus.Committed);
    assert.equal(locked.length > 0, true);
    for (const row of locked) assert.equal(await heir.lockable('db', row), false);
  });
});
