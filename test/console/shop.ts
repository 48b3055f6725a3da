import assert from 'node:assert/strict';
import { arg, contract, method, t } from 'tandem-rpc';
import { BranchStatus } from '../../tx-integration/wire/messages.js';
import { launchCoordinator } from '../coordinator/launch.js';
import { connectPeer, type Peer } from '../coordinator/peer.js';
import { fileRegistry } from '../support/applications.js';
import { temporaryFolder } from '../support/processes.js';

export const Stock = contract('com.shop.StockService', {
  reserve: method([arg('sku', t.string), arg('order', t.long)], t.string),
  audit: method([], t.void),
});

/** `tandem coordinator` with its console, in a registry of its own. */
export async function launchWithConsole(args: string[] = [], env: Record<string, string> = {}) {
  const registry = fileRegistry();
  const flags = ['--store', temporaryFolder('store'), '--console', '0', '--registry', registry, ...args];
  const coordinator = await launchCoordinator(flags, { env, cwd: temporaryFolder('empty') });
  const [, url] = await coordinator.child.printed(/console on (\S+)\n/);
  return { ...coordinator, registry, url: url! };
}

/** A transaction whose rollback has stopped at its second branch. Clear `peer.answer` to let that succeed. */
export async function stoppedTransaction(port: number, name: string, own: (peer: Peer) => Peer) {
  const resource = `db of ${name}`;
  const answer = () => BranchStatus.RollbackFailedUnretryable;
  const peer = own(await connectPeer(port, { application: name, resources: [resource], answer }));
  const xid = await peer.begin(600_000, name);
  await peer.branch(xid, 'AT', resource, 'stock:1');
  const branchId = String(await peer.branch(xid, 'AT', resource, `account:${name}`));
  assert.equal(await peer.rollback(xid), 12);
  return { peer, xid, branchId };
}
