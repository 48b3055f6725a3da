import assert from 'node:assert/strict';
import { contract, method, t } from 'tandem-rpc';
import { sqlite } from 'tandem-rpc/tx';
import { eventually, gate } from '../support/eventually.js';
import { faultyLink } from '../support/link.js';
import { boom, fail, recordedAction, transactionalApplications, unique } from './harness.js';

const Account = contract('com.shop.Account', { debit: method([t.string], t.string) });

/** What the client does with every coordinator. Call in a `describe`. */
export function clientSuite(coordinator: () => Promise<{ address: string; port: number }>) {
  const { own, startTx } = transactionalApplications(coordinator);

  it('confirms every branch when the work returns, and gives its value', async () => {
    const { tx, app } = await startTx();
    const { act, phases } = recordedAction(tx);
    const xid = await tx.run(async () => {
      await act('a');
      await act('b');
      assert.equal(await tx.status(tx.xid()!), 'Begin');
      return tx.xid();
    });
    assert.match(xid!, /:\d+:\d+$/);
    assert.equal(tx.xid(), undefined);
    assert.deepEqual(phases.toSorted(), ['confirm a', 'confirm b', 'try a', 'try b']);
    assert.deepEqual(app.log.problems(), []);
  });

  it('cancels every branch when the work throws, and throws its error', async () => {
    const { tx } = await startTx();
    const { act, phases } = recordedAction(tx);
    await assert.rejects(
      tx.run(() => act('a').then(fail)),
      boom,
    );
    assert.deepEqual(phases, ['try a', 'cancel a']);
  });

  it("commits and rolls back a provider's branch", async () => {
    const provider = await startTx();
    const { act, phases } = recordedAction(provider.tx);
    const { urls } = await provider.app.export(Account, { debit: (who) => act(who).then(() => provider.tx.xid()!) });
    const { tx, app } = await startTx();
    const account = await app.reference(Account, { url: String(urls[0]), timeout: 30_000 });
    await tx.run(async () => assert.equal(await account.debit('a'), tx.xid()));
    await assert.rejects(
      tx.run(() => account.debit('b').then(fail)),
      boom,
    );
    assert.deepEqual(phases, ['try a', 'confirm a', 'try b', 'cancel b']);
  });

  it('holds the rows that AT wrote against other transactions and withGlobalLock, until it undoes them', async () => {
    const { tx } = await startTx();
    const db = tx.at(own(sqlite(':memory:')));
    await tx.migrate(db);
    await db.query('CREATE TABLE stock (id INTEGER PRIMARY KEY, count INTEGER); INSERT INTO stock VALUES (1, 10)');
    const deduct = () => db.query('UPDATE stock SET count = count - 1 WHERE id = 1');
    const holder = await tx.begin();
    await holder.run(deduct);
    await assert.rejects(tx.run(deduct, { lockRetryTimes: 1 }), { code: /^LOCK_/ });
    await assert.rejects(tx.withGlobalLock(deduct, { lockRetryTimes: 1 }), { code: /^LOCK_/ });
    await holder.rollback();
    await tx.withGlobalLock(deduct);
    assert.deepEqual((await db.query('SELECT count FROM stock')).rows, [{ count: 9 }]);
  });

  it('works as well with reports of its pools switched on', async () => {
    const { tx, app } = await startTx({ pools: { periodMs: 1 } });
    const db = tx.at(own(sqlite(':memory:')));
    await tx.migrate(db);
    await db.query('CREATE TABLE note (id INTEGER PRIMARY KEY)');
    for (let id = 0; id < 20; id++) await tx.run(() => db.query(`INSERT INTO note VALUES (${id})`));
    assert.deepEqual((await db.query('SELECT COUNT(*) AS count FROM note')).rows, [{ count: 20 }]);
    assert.deepEqual(app.log.problems(), []);
  });

  it('keeps concurrent transactions apart', async () => {
    const { tx } = await startTx();
    const { act, phases } = recordedAction(tx);
    const numbers = Array.from({ length: 40 }, (_, index) => index);
    await Promise.allSettled(numbers.map((n) => tx.run(() => act(String(n)).then(() => n % 2 && fail()))));
    const expected = numbers.flatMap((n) => [`try ${n}`, `${n % 2 ? 'cancel' : 'confirm'} ${n}`]);
    assert.deepEqual(phases.toSorted(), expected.toSorted());
  });

  it('rolls back at the timeout, refuses later branches, and throws instead of committing', async () => {
    const { tx } = await startTx();
    const { act, phases } = recordedAction(tx);
    await tx.run(() => act('warm'));
    const work = async () => {
      await act('a');
      await eventually(() => assert.ok(phases.includes('cancel a')));
    };
    await assert.rejects(tx.run(work, { timeout: 3000 }), { code: 'TRANSACTION_TIMEOUT' });
    const late = await tx.begin({ timeout: 1 });
    await eventually(async () => assert.notEqual(await late.status(), 'Begin'));
    await assert.rejects(
      late.run(() => act('late')),
      { code: 'TRANSACTION_NOT_ACTIVE' },
    );
    assert.deepEqual(phases.slice(2), ['try a', 'cancel a']);
    assert.equal(tx.xid(), undefined);
  });

  it('keeps the decision while confirm fails, and shows each failure', async () => {
    const { tx, app } = await startTx();
    let attempts = 0;
    const confirm = () => (++attempts === 1 ? fail() : attempts > 2);
    const act = tx.tcc({ name: unique('stubborn'), try() {}, confirm, cancel: () => assert.fail('cancelled') });
    const xid = await tx.run(() => act().then(tx.xid));
    await eventually(async () => assert.match(await tx.status(xid!), /^(Committed|Finished)$/));
    assert.equal(attempts, 3);
    assert.match(app.log.problems().join('\n'), /commit failed.*boom\n.*commit failed.*returned false/);
  });

  it('gives confirm the exact arguments of try, and what try remembered', async () => {
    const { tx } = await startTx();
    const args = [9007199254740993n, { at: new Date(-5), tags: new Set(['ok🙂']), none: undefined }] as const;
    const seen = gate<unknown[]>();
    const act = tx.tcc({
      name: unique('exact'),
      parameters: ['amount'],
      try: (action, ..._args: [bigint, object]) => action.remember({ seat: 7n }),
      confirm: ({ actionContext }, ...given) => seen.open([...given, actionContext.amount, actionContext.seat]),
      cancel() {},
    });
    await tx.run(() => act(...args));
    assert.deepEqual(await seen.opened, [...args, args[0], 7n]);
  });

  it("sends phase two to another instance when the branch's own is gone", async () => {
    const applicationId = unique('twins');
    const [first, second, { tx }] = [
      await startTx({ applicationId }),
      await startTx({ applicationId }),
      await startTx(),
    ];
    const gone = recordedAction(first.tx);
    const twin = recordedAction(second.tx, gone.name);
    await tx.run(async () => {
      await first.tx.join(tx.xid()!, () => gone.act('a'));
      await first.app.stop();
    });
    await eventually(() => assert.deepEqual([gone.phases, twin.phases], [['try a'], ['confirm a']]));
  });

  it('connects and registers its resources again by itself', async () => {
    const link = own(await faultyLink((await coordinator()).port));
    const participant = await startTx({ coordinator: `127.0.0.1:${link.port}` });
    const { act, phases } = recordedAction(participant.tx);
    const { tx } = await startTx();
    await tx.run(async () => {
      await participant.tx.join(tx.xid()!, () => act('a'));
      link.cut();
      await eventually(() => assert.match(participant.app.log.problems().join(), /is away/));
    });
    link.restore();
    await eventually(() => assert.deepEqual(phases, ['try a', 'confirm a']));
  });

  it('never calls a commit whose answer was lost a rollback', async () => {
    const link = own(await faultyLink((await coordinator()).port));
    const participant = await startTx();
    const { act, phases } = recordedAction(participant.tx);
    const { tx } = await startTx({ coordinator: `127.0.0.1:${link.port}` });
    const ended = tx.run(() => participant.tx.join(tx.xid()!, () => act('a')).then(link.loseReplies));
    await eventually(() => assert.deepEqual(phases, ['try a', 'confirm a']));
    link.restore();
    // Java's server forgets a transaction as it ends.
    await ended.catch((error) => assert.equal(error.code, 'OUTCOME_UNKNOWN'));
    assert.equal(tx.xid(), undefined, 'new work would inherit the XID');
  });

  it('ends a transaction by hand, from anywhere', async () => {
    const [{ tx }, other] = [await startTx(), await startTx()];
    const { act, phases } = recordedAction(tx);
    const kept = await tx.begin({ name: 'kept' });
    assert.equal(tx.xid(), undefined);
    await kept.run(() => act('a'));
    assert.equal(await kept.commit(), 'Committed');
    await assert.rejects(kept.rollback(), { code: 'TRANSACTION_COMMITTED' });

    const undone = await tx.begin();
    await undone.run(() => act('b'));
    assert.equal(await other.tx.reload(undone.xid).rollback(), 'Rollbacked');
    await assert.rejects(undone.commit(), { code: /^(TRANSACTION_ROLLED_BACK|OUTCOME_UNKNOWN)$/ });
    assert.deepEqual(phases, ['try a', 'confirm a', 'try b', 'cancel b']);
  });

  it('gives the value of work that rolled its own transaction back', async () => {
    const { tx } = await startTx();
    const { act, phases } = recordedAction(tx);
    const value = await tx.run(async () => {
      await act('a');
      await tx.reload(tx.xid()!).rollback();
      return 'sold out';
    });
    assert.deepEqual([value, phases], ['sold out', ['try a', 'cancel a']]);
  });

  it('commits a REQUIRES_NEW transaction although the outer one rolls back', async () => {
    const { tx } = await startTx();
    const { act, phases } = recordedAction(tx);
    const work = async () => {
      await tx.run(() => act('inner'), { propagation: 'REQUIRES_NEW' });
      await act('outer').then(fail);
    };
    await assert.rejects(tx.run(work), boom);
    assert.deepEqual(phases, ['try inner', 'confirm inner', 'try outer', 'cancel outer']);
  });
}
