import assert from 'node:assert/strict';
import { contract, method, RpcContext, t, type Impl } from 'tandem-rpc';
import { transactionScope } from '../../../tx-integration/context.js';
import { gate } from '../../support/eventually.js';
import { freePort } from '../../support/ports.js';
import { boom, fail, recordedAction, transactionalApplications, unique } from '../harness.js';

const Account = contract('com.shop.Account', {
  debit: method([], t.any()),
  balance: method([], t.any(), { idempotent: true }),
});
const patient = { timeout: 30_000 };

describe('a transaction over RPC', () => {
  const { own, startTx } = transactionalApplications();

  /** A process of its own, as it were, that answers both methods with what `make` gives. */
  async function provider(make: (node: Awaited<ReturnType<typeof startTx>>) => unknown) {
    const node = await startTx();
    const answer = (await make(node)) as Impl<typeof Account>['debit'];
    const { urls } = await node.app.export(Account, { debit: answer, balance: answer });
    return `dubbo://${urls[0].address}`;
  }

  /** Runs a call, and answers the first only when the test has ended. */
  function late() {
    const [calls, end] = [[] as string[], gate()];
    const make = () => () => (calls.push('ran') === 1 ? end.opened.then(() => 'late') : 'prompt');
    return { calls, start: () => provider(make).finally(() => own(end.open)) };
  }

  it('gives each call its own XID or none, also after one that threw', async () => {
    const seen: unknown[] = [];
    const url = await provider(
      ({ tx }) =>
        () =>
          seen.push(tx.xid()) === 1 ? fail() : null,
    );
    const { tx, app } = await startTx();
    const account = await app.reference(Account, { url, ...patient });
    const xids: unknown[] = [];
    const call = () => (xids.push(tx.xid()), account.debit());
    await assert.rejects(tx.run(call), { message: 'boom' });
    await tx.run(call);
    await call();
    assert.deepEqual(seen, xids);
    assert.equal(new Set(xids).size, 3);
  });

  it('reaches a service of the same application', async () => {
    const { tx, app } = await startTx();
    await app.export(Account, { debit: tx.xid, balance: tx.xid }, { scope: 'local' });
    const account = await app.reference(Account, patient);
    await tx.run(async () => assert.equal(await account.debit(), tx.xid()));
  });

  for (const key of ['TX_XID', 'tx_xid']) {
    it(`takes ${key}, and stops passing it on once the provider has left the transaction`, async () => {
      const last = await provider(() => () => {
        const { TX_XID, tx_xid, TX_BRANCH_TYPE, trace } = RpcContext.incoming()!.attachments;
        return [TX_XID, tx_xid, TX_BRANCH_TYPE, trace].filter(Boolean).join();
      });
      const url = await provider(async ({ tx, app }) => {
        const next = await app.reference(Account, { url: last, scope: 'remote', ...patient });
        return async () => [await next.debit(), await tx.run(next.debit, { propagation: 'NOT_SUPPORTED' })];
      });
      const account = await (await startTx()).app.reference(Account, { url, ...patient });
      const attachments = { [key]: 'java:8091:7', TX_BRANCH_TYPE: 'AT', trace: 't' };
      assert.deepEqual(await RpcContext.run({ attachments }, account.debit), ['java:8091:7,AT,t', 't']);
    });
  }

  it('refuses an attachment that is no XID', async () => {
    const url = await provider(() => () => assert.fail('it ran'));
    const account = await (await startTx()).app.reference(Account, { url, ...patient });
    await assert.rejects(RpcContext.run({ attachments: { TX_XID: 7 } }, account.debit), { outcome: 'refused' });
  });

  it('tells a provider that it is called by a TCC action', async () => {
    const url = await provider(() => () => transactionScope.get()!.insideTcc);
    const { tx, app } = await startTx();
    const account = await app.reference(Account, { url, ...patient });
    const act = tx.tcc({ name: unique('remote'), try: () => account.debit(), confirm() {}, cancel() {} });
    assert.deepEqual(await tx.run(async () => [await account.debit(), await act()]), [false, true]);
  });

  for (const [how, options] of [
    ['the caller catches the error', {}],
    ['a mock answers', { mock: 'fail:return 1' }],
    ['the cluster hides the failure', { cluster: 'failsafe' }],
  ] as const) {
    it(`runs a write with a late reply once, and rolls back although ${how}`, async () => {
      const { calls, start } = late();
      const url = [await start(), await start()];
      const { tx, app } = await startTx();
      const { act, phases } = recordedAction(tx);
      const account = await app.reference(Account, { url, timeout: 300, retries: 2, ...options });
      const work = () => act('a').then(() => account.debit().catch(() => {}));
      await assert.rejects(tx.run(work), { code: 'ROLLBACK_ONLY' });
      assert.deepEqual([calls, phases], [['ran'], ['try a', 'cancel a']]);
    });
  }

  it('repeats an idempotent method, and commits', async () => {
    const { start } = late();
    const url = [await start(), await start()];
    const { tx, app } = await startTx();
    const account = await app.reference(Account, { url, timeout: 300, retries: 20 });
    assert.equal(await tx.run(account.balance), 'prompt');
  });

  it('commits after a call that was never sent, and after an exception that was caught', async () => {
    const url = await provider(() => fail);
    const { tx, app } = await startTx();
    const away = await app.reference(Account, { url: `dubbo://127.0.0.1:${await freePort()}`, check: false });
    const throwing = await app.reference(Account, { url, ...patient });
    await tx.run(async () => {
      await assert.rejects(away.debit(), { outcome: 'not-sent' });
      await assert.rejects(throwing.debit(), { message: boom.message });
    });
  });

  it("fails a participant's call after a doubt of its own, and marks its caller too", async () => {
    const last = await late().start();
    const url = await provider(async ({ app }) => {
      const next = await app.reference(Account, { url: last, scope: 'remote', timeout: 100 });
      return () => next.debit().catch(() => 'swallowed');
    });
    const { tx, app } = await startTx();
    const account = await app.reference(Account, { url, ...patient });
    let answer: unknown;
    const work = async () => (answer = await account.balance().catch((error) => error.message));
    await assert.rejects(tx.run(work), { code: 'ROLLBACK_ONLY', message: /Account.balance failed/ });
    assert.match(String(answer), /can only roll back/);
  });
});
