import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { Channel } from '../../../tx-integration/wire/channel.js';
import { GlobalStatus } from '../../../tx-integration/wire/messages.js';
import { eventually } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';
import { boom, fail, transactionalApplications } from '../harness.js';

type Answer = keyof typeof GlobalStatus | 'hang up' | 'store failure';

describe("the coordinator's last word", () => {
  const { own, startTx } = transactionalApplications();

  /** A client of a coordinator that gives these answers to commit, rollback and status, one after the other. */
  async function scripted(...answers: Answer[]) {
    const channels: Channel[] = [];
    const server = createServer((socket) => {
      function answer() {
        const next = answers.shift()!;
        if (next === 'hang up') socket.destroy();
        const failure = next === 'store failure' ? ({ code: 'FailedStore', message: 'disk' } as const) : undefined;
        return { status: GlobalStatus[next as keyof typeof GlobalStatus] ?? GlobalStatus.Finished, failure };
      }
      const handlers = {
        registerTm: () => ({ identified: true, version: '2.0.0' }),
        globalBegin: () => ({ xid: 'scripted:1:1', extraData: '' }),
        ...{ globalCommit: answer, globalRollback: answer, globalStatus: answer },
      };
      channels.push(new Channel(socket, { role: 'coordinator', handlers, logger: recordingLogger() }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const stop = own(() => Promise.all([server.close(), ...channels.map((channel) => channel.close())]));
    const heard: string[] = [];
    const hear = (name: string) => (event: { outcome?: string }) => heard.push(`${name} ${event.outcome}`);
    const hooks = {
      onBeginFailure: hear('begin'),
      onCommitFailure: hear('commit'),
      onRollbackFailure: hear('rollback'),
    };
    const coordinator = `127.0.0.1:${(server.address() as AddressInfo).port}`;
    const properties = {
      'seata.client.tm.commit-retry-count': 2,
      'seata.client.tm.rollback-retry-count': answers.length || 1,
    };
    return { ...(await startTx({ coordinator, hooks }, { properties })), heard, stop };
  }

  const commits: [Answer[], code?: string, outcome?: string][] = [
    [['Committed']],
    [['AsyncCommitting']],
    [['CommitRetrying']],
    [['hang up', 'Committed']],
    [['store failure', 'Committed']],
    [['hang up', 'TimeoutRollbacking', 'CommitRetrying']],
    [['CommitFailed'], 'COMMIT_FAILED', 'committed'],
    [['CommitRetryTimeout'], 'COMMIT_FAILED', 'committed'],
    [['Rollbacked'], 'TRANSACTION_ROLLED_BACK', 'rolled-back'],
    [['TimeoutRollbacking'], 'TRANSACTION_TIMEOUT', 'rolled-back'],
    [['Finished'], 'OUTCOME_UNKNOWN', 'unknown'],
    [['Begin'], 'OUTCOME_UNKNOWN', 'unknown'],
    [['hang up', 'hang up'], 'OUTCOME_UNKNOWN', 'unknown'],
    [['store failure', 'store failure'], 'OUTCOME_UNKNOWN', 'unknown'],
    [['hang up', 'TimeoutRollbacking', 'Finished'], 'OUTCOME_UNKNOWN', 'unknown'],
  ];
  for (const [answers, code, outcome] of commits) {
    it(`a commit answered "${answers.join(', ')}" ${code ? `throws ${code}` : 'succeeds'}`, async () => {
      const { tx, heard } = await scripted(...answers);
      assert.equal(await tx.run(() => 'done').catch((error) => error.code), code ?? 'done');
      assert.deepEqual(heard, code ? [`commit ${outcome}`] : []);
      assert.equal(tx.xid(), undefined, 'what the caller does next must not be in that transaction');
    });
  }

  for (const answer of ['RollbackFailed', 'Committed', 'hang up', 'store failure'] as const) {
    it(`a rollback answered "${answer}" is reported, and the work's error is kept`, async () => {
      const { tx, app, heard } = await scripted(answer);
      await assert.rejects(tx.run(fail), boom);
      assert.deepEqual(heard, [`rollback ${answer === 'Committed' ? 'committed' : 'rolled-back'}`]);
      assert.match(app.log.problems().join(), /A rollback failed/);
    });
  }

  it('a rollback that the store failed is repeated, so that its locks need not wait for the timeout', async () => {
    const { tx, heard } = await scripted('store failure', 'Rollbacked');
    await assert.rejects(tx.run(fail), boom);
    assert.deepEqual(heard, []);
  });

  it('a commit that could not be sent is a certain rollback, and the next begin fails', async () => {
    const { tx, app, heard, stop } = await scripted();
    const work = () => stop().then(() => eventually(() => assert.match(app.log.problems().join(), /is away/)));
    await assert.rejects(tx.run(work), { code: 'COORDINATOR_UNREACHABLE', message: /was not sent/ });
    await assert.rejects(tx.run(fail), { code: 'COORDINATOR_UNREACHABLE' });
    assert.deepEqual(heard, ['commit rolled-back', 'begin undefined']);
  });
});
