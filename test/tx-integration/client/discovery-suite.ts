import assert from 'node:assert/strict';
import { Url } from 'tandem-rpc';
import type { Transactions } from 'tandem-rpc/tx';
import { builtInRegistries } from '../../../registry/drivers.js';
import { eventually } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';
import { quickCoordinator, recordedAction, transactionalApplications, unique } from '../harness.js';

/** Call in a `describe`. `seataKeys` are what `registry.conf` would say of the same server, for a `block` of it. */
export function discoverySuite(address: () => string, seataKeys?: (block: string) => Record<string, string>) {
  const { own, startTx } = transactionalApplications();

  async function openRegistry() {
    const url = Url.parse(address());
    const registry = own(
      await builtInRegistries.find(({ name }) => name === url.protocol)!.open(url, recordingLogger()),
    );
    const set = async (name: string, value: string) => {
      await registry.write({ kind: 'seata', name }, value);
      own(() => registry.write({ kind: 'seata', name }, undefined));
      await eventually(async () => assert.equal(await registry.read({ kind: 'seata', name }), value));
    };
    const join = async (cluster: string) => own(await quickCoordinator({ registry, cluster }));
    return { set, join };
  }

  const beginsAt = (tx: Transactions, { address }: { address: string }) =>
    eventually(async () => assert.ok((await tx.run(tx.xid))!.startsWith(`${address}:`)));

  it("finds the coordinator in the application's registry, and its successor", async () => {
    const { join } = await openRegistry();
    const cluster = unique('cluster');
    const settings = { registry: address(), properties: { 'seata.service.vgroup-mapping.default_tx_group': cluster } };
    const message = new RegExp(`no coordinator in cluster "${cluster}"`);
    await assert.rejects(startTx({ coordinator: undefined }, settings), { code: 'COORDINATOR_UNREACHABLE', message });
    const first = await join(cluster);
    const { tx } = await eventually(() => startTx({ coordinator: undefined }, settings));
    await beginsAt(tx, first);
    await first.stop();
    await beginsAt(tx, await join(cluster));
  });

  for (const form of ['seata.properties', 'a key of its own']) {
    it(`follows a group to another cluster, mapped in ${form}, and finishes what had begun`, async () => {
      const { set, join } = await openRegistry();
      const [txServiceGroup, east, west] = [unique('group'), unique('east'), unique('west')];
      const key = `service.vgroupMapping.${txServiceGroup}`;
      const map = (to: string) => (form === 'seata.properties' ? set(form, `${key}=${to}`) : set(key, to));
      const [old, next] = [await join(east), await join(west)];
      await map(east);
      const settings = seataKeys
        ? { properties: { ...seataKeys('registry'), ...seataKeys('config') } }
        : { registry: address(), configCenter: address() };
      const { tx } = await eventually(() => startTx({ coordinator: undefined, txServiceGroup }, settings));
      const { act, phases } = recordedAction(tx);
      await beginsAt(tx, old);
      const begun = await tx.begin();
      await map(west);
      await beginsAt(tx, next);
      await begun.run(() => act('old')).then(() => begun.commit());
      await tx.run(() => act('new'));
      assert.deepEqual(phases, ['try old', 'confirm old', 'try new', 'confirm new']);
    });
  }
}
