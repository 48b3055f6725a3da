import assert from 'node:assert/strict';
import { start } from '../../index.js';
import { transactions } from '../../tx-integration/index.js';
import { sharedRedis } from '../servers/redis.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { recordingLogger } from '../support/logger.js';
import { launchCoordinator } from './launch.js';
import { connectPeer } from './peer.js';

describe('a cluster of coordinators in ZooKeeper', () => {
  const own = cleanup();

  it('shares a client’s transactions, and commits one whose coordinator was killed', async function () {
    const [zookeeper, redis] = await needs(this, () => Promise.all([sharedZooKeeper(), sharedRedis()]));
    const registry = `zookeeper://127.0.0.1:${zookeeper.port}`;
    const flags = ['--registry', registry, '--cluster', 'pair', '--store', (await redis.createDatabase()).url];
    const pair = (await Promise.all([launchCoordinator(flags), launchCoordinator(flags)])).map(own);
    const tx = transactions();
    const properties = { 'seata.service.vgroup-mapping.default_tx_group': 'pair' };
    own(await start({ name: 'shop', registry, properties, plugins: [tx], logger: recordingLogger() }));
    const owner = () => pair.find(({ address }) => tx.xid()!.startsWith(`${address}:`))!;

    const used = new Set<unknown>();
    await eventually(async () => assert.equal(used.add(await tx.run(async () => owner())).size, 2));
    const [xid, survivor] = await tx.run(async () => {
      await owner().stop();
      return [tx.xid()!, pair.find((each) => each !== owner())!] as const;
    });
    assert.equal(await own(await connectPeer(survivor.port)).status(xid), 9);
    assert.equal(await tx.run(async () => owner()), survivor);
  });
});
