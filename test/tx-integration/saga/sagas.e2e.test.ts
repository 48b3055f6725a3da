import assert from 'node:assert/strict';
import { saga, transactions } from 'tandem-rpc/tx';
import { sagaOperator } from '../../../tx-integration/saga/operator.js';
import { sqlDatabase } from '../../../tx-integration/sql/database.js';
import { databases } from '../../servers/databases.js';
import { cleanup } from '../../support/cleanup.js';
import { eventually, gate } from '../../support/eventually.js';
import { needs } from '../../support/install.js';
import { expireLeases, services, soon } from '../work/harness.js';

/** Steps that record what they do, and throw while their name is in `broken`. */
function recorded() {
  const log: string[] = [];
  const broken = new Set<string>();
  const act = (name: string) => () => {
    log.push(name);
    if (broken.has(name)) throw new Error(`${name} is broken \0 ü'`);
    return name;
  };
  const step = (name: string) => ({
    run: act(name),
    compensate: act(`undo ${name}`),
    retryCompensation: { ...soon, attempts: 3 },
  });
  const three = (recover?: 'forward') =>
    saga('three', { recover })
      .step('a', step('a'))
      .step('b', { ...step('b'), retry: { ...soon, attempts: 2 } })
      .step('c', step('c'));
  return { log, broken, step, three };
}

for (const backend of databases) {
  describe(`sagas on ${backend.name}`, () => {
    const lasting = cleanup(after);
    const { startService } = services();
    let db: object;
    before(async function () {
      db = lasting((await needs(this, backend.create)).open());
      await transactions().migrate(db);
    });
    async function open(name?: string, options = {}) {
      const service = await startService(name);
      return { ...service, sagas: service.tx.sagas(db, { pollMs: 50, ...options }) };
    }

    it("keeps each step's input and output exactly, and is found by its business key", async () => {
      const { sagas } = await open();
      const value = {
        id: 2n ** 63n,
        at: new Date(5),
        bytes: Buffer.from([0, 255]),
        text: "'\\\0😀?",
        map: new Map([[1, -0]]),
      };
      let runs = 0;
      const echo = sagas.define(saga<typeof value>('echo').step('one', { run: ({ input }) => (runs++, input) }));
      const businessKey = "O'1 😀";
      assert.deepEqual(await Promise.all([1, 2].map(() => echo.run(value, { businessKey }))), [
        { one: value },
        { one: value },
      ]);
      assert.equal(runs, 1);
      const { steps, status } = (await echo.find(businessKey))!;
      assert.deepEqual(
        [status, steps[0]!.input, steps[0]!.output],
        ['succeeded', { input: value, results: {} }, value],
      );
      assert.equal(await echo.find("o'1 😀"), undefined);
      await assert.rejects(echo.start({ ...value, id: 1n }, { businessKey }), { code: 'SAGA_KEY_TAKEN' });
    });

    it('compensates in reverse order when step three fails', async () => {
      const { sagas, alerts } = await open();
      const { log, broken, three } = recorded();
      broken.add('c');
      await assert.rejects(sagas.define(three()).run(), { code: 'SAGA_COMPENSATED', message: /c: c is broken/ });
      assert.deepEqual(log, ['a', 'b', 'c', 'undo c', 'undo b', 'undo a']);
      assert.deepEqual(alerts, []);
    });

    it('stops a compensation after its attempts, raises an alert, and lets an operator retry and skip', async () => {
      const { sagas, alerts, name: service } = await open();
      const { log, broken, three } = recorded();
      ['c', 'undo b', 'undo a'].forEach((name) => broken.add(name));
      const id = await sagas.define(three()).start();
      const { reason, actions, steps } = await sagas.wait(id);
      assert.deepEqual(log.slice(3), ['undo c', 'undo b', 'undo b', 'undo b']);
      assert.deepEqual([actions, steps.at(-1)!.attempts], [['retry', 'skip'], 3]);
      await eventually(() =>
        assert.deepEqual(alerts, [{ kind: 'compensation-exhausted', service, name: 'three', id, reason }]),
      );

      const operator = sagaOperator(db);
      assert.deepEqual(
        (await operator.list({ status: 'stuck', service })).map((each) => each.id),
        [id],
      );
      await assert.rejects(operator.compensate(id), { code: 'SAGA_ACTION_REFUSED' });
      broken.delete('undo b');
      await operator.retry(id);
      assert.match((await sagas.wait(id)).reason!, /compensation of a/);
      await operator.skip(id);
      const ended = await sagas.wait(id);
      assert.deepEqual(log.slice(7), ['undo b', 'undo a', 'undo a', 'undo a']);
      assert.deepEqual([ended.status, ended.reason?.slice(0, 14)], ['compensated', 'c: c is broken']);
    });

    for (const [action, status, rest] of [
      ['retry', 'succeeded', ['b', 'c']],
      ['skip', 'succeeded', ['c']],
      ['compensate', 'compensated', ['undo b', 'undo a']],
    ] as const) {
      it(`waits for an operator when it recovers forward, who can ${action}`, async () => {
        const { sagas, alerts } = await open();
        const { log, broken, three } = recorded();
        broken.add('b');
        await assert.rejects(sagas.define(three('forward')).run(), { code: 'SAGA_STUCK' });
        const { id } = await eventually(
          () => alerts.find(({ kind }) => kind === 'saga-stuck') ?? assert.fail('no alert'),
        );
        broken.clear();
        await sagas[action](id);
        assert.equal((await sagas.wait(id)).status, status);
        assert.deepEqual(log, ['a', 'b', 'b', ...rest]);
      });
    }

    it('gives each saga to one of several workers, and none to another service or version', async () => {
      const first = await open(undefined, { concurrency: 3 });
      const [second, later, other] = [await open(first.name), await open(first.name), await open()];
      const ran: string[] = [];
      const counting = (label: string, version = '1') =>
        saga<number>('count', { version }).step('a', { run: ({ input }) => void ran.push(label + input) });
      const count = first.sagas.define(counting(''));
      second.sagas.define(counting(''));
      later.sagas.define(counting('later', '2'));
      other.sagas.define(counting('other'));
      const inputs = Array.from({ length: 20 }, (_, index) => index);
      await Promise.all(inputs.map((input) => count.run(input)));
      assert.deepEqual(ran.sort(), inputs.map(String).sort());
      assert.deepEqual(await other.sagas.list(), []);
      await assert.rejects(other.sagas.show((await first.sagas.list())[0]!.id), { code: 'SAGA_NOT_FOUND' });
      assert.equal(await other.sagas.purge(0), 0);
      assert.deepEqual([await first.sagas.purge(1), await first.sagas.purge(0)], [0, 20]);
    });

    it('shuts out a worker that was given up for dead', async () => {
      const first = await open(undefined, { concurrency: 1 });
      const [arrived, release] = [gate(), gate()];
      const log: string[] = [];
      const define = (a: () => unknown, who: string) =>
        saga('slow', { recover: 'forward' })
          .step('a', { run: a })
          .step('b', { run: () => void log.push(who) });
      const id = await first.sagas
        .define(define(() => (arrived.open(), release.opened.then(() => 'old')), 'old'))
        .start();
      await arrived.opened;
      await expireLeases(db);
      const { sagas } = await open(first.name);
      sagas.define(define(() => 'new', 'new'));
      await sagas.wait(id);
      release.open();
      await first.app.stop();
      assert.deepEqual([log, (await sagas.show(id)).steps[0]!.output], [['new'], 'new']);
    });

    it('runs queued compensations by priority, and starts one only if its transaction commits', async () => {
      const idle = await open(undefined, { concurrency: 0 });
      const queue = idle.sagas.compensation<string>('refund', () => assert.fail('this process has no worker'));
      await queue('low', { priority: -1 });
      await queue('plain');
      await sqlDatabase(db).transaction(({ native }) => queue('high', { priority: 9, connection: native as object }));
      const undone = sqlDatabase(db).transaction(async ({ native }) => {
        await queue('never', { connection: native as object });
        throw new Error('rolled back');
      });
      await assert.rejects(undone, /rolled back/);
      assert.equal((await idle.sagas.list({ status: 'compensating' })).length, 3);
      const { sagas } = await open(idle.name, { concurrency: 1 });
      const log: string[] = [];
      sagas.compensation<string>('refund', (input) => log.push(input));
      await eventually(async () => assert.equal((await sagas.list({ status: 'compensated' })).length, 3));
      assert.deepEqual(log, ['high', 'plain', 'low']);
    });
  });
}
