import assert from 'node:assert/strict';
import { join } from 'node:path';
import { sqlite } from 'tandem-rpc/tx';
import { unseal } from '../../tx-integration/messages/envelope.js';
import { digestOf, loadEnvelope } from '../../tx-integration/messages/queue.js';
import { temporaryFolder } from '../support/processes.js';
import { services } from '../tx-integration/work/harness.js';
import { everyKind, inVersion2, refusedAsVersion2, sample } from './samples.js';
import { copy, order } from './work-definitions.js';

const at = (ms: number) => new Date(1797872140000 + ms);
const times = (started: number, updated: number) => ({ startedAt: at(started), updatedAt: at(updated) });

describe('the samples of saga and job rows', () => {
  const { own, startService } = services();
  const [sagaId, runId] = ['e27074c68d7ebf945a9e32fc35bf6031', 'eeb1b8194c66ed4b-1'];
  const rows = sample('saga-rows-1.sql') + sample('job-rows-1.sql');

  async function serviceOn(statements: string) {
    const db = own(sqlite(join(temporaryFolder('sample'), 'shop.db')));
    for (const statement of statements.split(';\n').filter(Boolean)) await db.query(statement);
    const { tx } = await startService('shop');
    return { sagas: tx.sagas(db, { pollMs: 20 }), jobs: tx.jobs(db, { pollMs: 20 }) };
  }

  it('hold a stuck saga, which goes on from where it was, under the same key', async () => {
    const { sagas } = await serviceOn(rows);
    const [input, reserve, nonce] = [{ id: 7n }, new Date(5), '5a08496a-8b4a-457f-88c1-d21f9ed00580'];
    const step = { node: 'charge', kind: 'step', status: 'succeeded', attempts: 1, error: undefined };
    assert.deepEqual(await sagas.show(sagaId), {
      ...{ id: sagaId, service: 'shop', name: 'order', version: '1', priority: 2, businessKey: 'order-7' },
      ...{ status: 'stuck', reason: 'charge: RangeError: no funds', actions: ['retry', 'skip', 'compensate'] },
      ...{ input, output: undefined, dueAt: undefined, ...times(8844, 9336) },
      outline: [
        { name: 'reserve', type: 'step', compensated: true, loop: undefined, next: [{ to: 'charge' }] },
        { name: 'charge', type: 'step', compensated: false, loop: undefined, next: [] },
      ],
      steps: [
        {
          ...{ ...step, name: 'reserve', node: 'reserve', key: `${nonce}.1` },
          ...{ input: { input, results: {} }, output: reserve, ...times(9094, 9156) },
        },
        {
          ...{ ...step, name: 'charge/when', kind: 'decision', key: `${nonce}.2` },
          ...{ input: undefined, output: true, ...times(9215, 9215) },
        },
        {
          ...{ ...step, name: 'charge', status: 'unknown', key: `${nonce}.3` },
          ...{ input: { input, results: { reserve } }, output: undefined, ...times(9255, 9305) },
          error: { message: 'RangeError: no funds', classes: ['RangeError'], code: undefined, network: false },
        },
      ],
    });

    const defined = sagas.define(order(false));
    await sagas.retry(sagaId);
    assert.deepEqual(await defined.run(input, { businessKey: 'order-7' }), { reserve, charge: `${nonce}.3` });
  });

  it("hold a job's run and a rejected record, and the next run starts at the checkpoint", async () => {
    const { jobs } = await serviceOn(rows);
    const counts = { read: 3, loaded: 2, rejected: 1, expected: undefined };
    assert.deepEqual(await jobs.list(), [
      {
        ...{ id: runId, service: 'shop', name: 'copy', mode: 'incremental', from: undefined, to: undefined },
        ...{ status: 'succeeded', reason: undefined, sagaId: undefined, actions: ['replay', 'reprocess'] },
        ...{ ...counts, ...times(9555, 10049), sources: { orders: { ...counts, after: undefined, offset: 3n } } },
      },
    ]);
    assert.deepEqual(await jobs.rejected(), [
      {
        ...{ id: '813159ea0da1658b31f15c4f6d329b4a', service: 'shop', name: 'copy', runId, source: 'orders' },
        ...{ offset: 2n, record: 2n, reason: 'no customer', rejectedAt: at(9791) },
      },
    ]);

    const loaded: bigint[] = [];
    await jobs.define(copy([1n, 2n, 3n, 4n], loaded)).run();
    assert.deepEqual(loaded, [4n]);
  });

  it('are refused in a later version', async () => {
    const { sagas, jobs } = await serviceOn(inVersion2(rows, '"version":'));
    await assert.rejects(sagas.show(sagaId), refusedAsVersion2);
    await assert.rejects(jobs.show(runId), refusedAsVersion2);
  });
});

describe('the sample of a message', () => {
  const { digest, envelope, body } = JSON.parse(sample('message-1.json'));
  const load = (text: string) => loadEnvelope({ envelope: text, body: Buffer.from(body) });

  it('holds its body exactly, under the digest by which an inbox knows it', () => {
    const message = { id: 'order-7', topic: 'orders', key: 'ann', headers: { tenant: 'eu' }, body: everyKind };
    assert.deepEqual(unseal(load(envelope), 1), { ...message, attempt: 1 });
    assert.equal(digestOf(message), digest);
  });

  it('is refused in a later version, of its row or of what travels', () => {
    assert.throws(() => load(inVersion2(envelope, '"version":')), refusedAsVersion2);
    const sentLater = load(inVersion2(envelope, '"tandem-format":"'));
    assert.throws(() => unseal(sentLater, 1), { ...refusedAsVersion2, code: 'MESSAGE_UNREADABLE' });
  });
});
