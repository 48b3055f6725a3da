import assert from 'node:assert/strict';
import { createServer } from 'node:net';
import { sqlite } from 'tandem-rpc/tx';
import { Activity } from '../../../coordinator/activity.js';
import { listen } from '../../../rpc-core/net/listen.js';
import { Channel } from '../../../tx-integration/wire/channel.js';
import { headBytes, readHead, type Head } from '../../../tx-integration/wire/head.js';
import { GlobalStatus } from '../../../tx-integration/wire/messages.js';
import { headOf, noteIn, poolsOffer } from '../../../tx-integration/wire/pools.js';
import { eventually } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';
import { quickCoordinator, transactionalApplications } from '../../tx-integration/harness.js';
import { connectPeer } from '../peer.js';

const statements = { select: 1, insert: 0, update: 0, delete: 0, other: 0 };
const sums = { borrowed: 1, waitMs: 1, statements, failed: 0, statementMs: 1, slow: [] };
const pool = { name: 'db', database: 'x', mode: 'AT', size: 2, busy: 0, idle: 1, waiting: 0, resizable: true, ...sums };
const report = (changes: object = {}) => headOf({ kind: 'report', instance: 'a:1', pool: { ...pool, ...changes } });

describe('notes on pools', () => {
  const { own, startTx } = transactionalApplications();

  it('travel in a head map as Java writes it', () => {
    assert.equal(headBytes(new Map([['k', 'é']])).toString('hex'), '00016b0002c3a9');
    assert.deepEqual([...readHead(Buffer.from('00016bffff', 'hex'))], [['k', '']]);
    for (const cut of ['00', '00056b', '00016b']) assert.throws(() => readHead(Buffer.from(cut, 'hex')), /cut short/);
    assert.throws(() => headBytes(new Map([['k', 'x'.repeat(32_767)]])), /head map/);
  });

  it('go only to a coordinator that has announced that it takes them', async () => {
    const heads: Head[] = [];
    let channel!: Channel;
    const admit = () => ({ identified: true, version: '2.0.0' });
    const handlers = { registerTm: admit, registerRm: admit, globalStatus: () => ({ status: GlobalStatus.Finished }) };
    const onHead = (head: Head) => void heads.push(head);
    const server = own(createServer()).on('connection', (socket) => {
      channel = own(new Channel(socket, { role: 'coordinator', logger: recordingLogger(), handlers, onHead }));
    });
    const port = await listen(server, { host: '127.0.0.1', port: 0, what: 'A mock', setting: '' });
    const { tx } = await startTx({ coordinator: `127.0.0.1:${port}`, pools: { periodMs: 1 } });
    await tx.migrate(tx.at(own(sqlite(':memory:'))));
    for (let round = 0; round < 20; round++) await tx.status('127.0.0.1:1:1');
    assert.equal(heads.length, 0);

    channel.tell(headOf({ kind: 'ready' }));
    await eventually(() => assert.ok(heads.length > 2, 'an idle pool is reported again and again'));
    assert.equal(noteIn(heads[0]!)?.kind, 'report');
  });

  it('are passed over if they are malformed, unknown or unasked for, and the connection stays open', async () => {
    const coordinator = own(await quickCoordinator());
    const silent = own(await connectPeer(coordinator.port));
    const peer = own(await connectPeer(coordinator.port, { extraData: poolsOffer }));
    silent.channel.tell(report());
    for (const changes of [{ busy: -1 }, { name: 7 }, { statements: null }, { slow: [{}] }, { size: '2' }])
      peer.channel.tell(report(changes));
    for (const text of ['', 'null', '{"kind":"later"}']) peer.channel.tell(new Map([['tandem.pools.1', text]]));
    await Promise.all([peer.begin(), silent.begin()]);
    assert.deepEqual(coordinator.pools.list(), []);

    for (let count = 0; count < 120; count++) peer.channel.tell(report({ name: `db${count}`, application: 'other' }));
    await peer.begin();
    const listed = coordinator.pools.list();
    assert.deepEqual([listed.length, listed[0]!.application], [100, 'shop']);
    await assert.rejects(coordinator.pools.resize({ ...listed[0]!, instance: 'b:2' }, 3), { code: 'POOL_NOT_FOUND' });
    for (const size of [0, 1.5, 1001, NaN])
      await assert.rejects(coordinator.pools.resize(listed[0]!, size), { code: 'INPUT_INVALID' });
  });
});

describe('a coordinator’s activity', () => {
  it('has counts and quantiles for each period of the last five minutes', () => {
    const activity = new Activity();
    const settle = (status: GlobalStatus, ms: number, now: number) =>
      activity.settled({ xid: `x${ms}`, status, beganAt: now - ms } as never, now);
    settle(GlobalStatus.Committed, 1, 1000);
    for (let ms = 1; ms <= 100; ms++) settle(ms > 90 ? GlobalStatus.Rollbacked : GlobalStatus.Committed, ms, 400_000);
    settle(GlobalStatus.RollbackFailed, 9000, 400_000);

    const { periods, ended } = activity.view(401_000);
    const { medianMs, p99Ms, ...counts } = periods.at(-1)!;
    assert.deepEqual(counts, { at: 400_000, committed: 90, rolledBack: 10, stopped: 1 });
    assert.ok(medianMs! >= 50 && medianMs! <= 55 && p99Ms! >= 99 && p99Ms! <= 109, `${medianMs} and ${p99Ms}`);
    assert.deepEqual(new Set(periods.slice(0, -1).flatMap((each) => [each.committed, each.p99Ms])), new Set([0, null]));
    assert.deepEqual([periods.length, ended.length, ended[0]!.xid, ended[0]!.status], [60, 20, 'x100', 'Rollbacked']);
  });
});
