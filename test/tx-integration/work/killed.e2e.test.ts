import assert from 'node:assert/strict';
import type pg from 'pg';
import { transactions } from 'tandem-rpc/tx';
import { databases } from '../../servers/databases.js';
import { needs } from '../../support/install.js';
import { launchScript } from '../../support/processes.js';
import { sharedCoordinator, transactionalApplications, unique } from '../harness.js';
import { range } from '../jobs/numbers.js';
import { expireLeases } from './harness.js';
import { defineAll, jobCases, sagaCases } from './killed.js';

describe('a process that is killed', () => {
  const { own, startApp } = transactionalApplications();

  it('leaves each saga and job, at whatever step, for another to finish exactly', async function () {
    const postgres = databases.find(({ name }) => name === 'PostgreSQL')!;
    const created = [await needs(this, postgres.create), await postgres.create()];
    const pools = created.map((database): pg.Pool => own(database.open()));
    const [name, { address }] = [unique('killed'), await sharedCoordinator()];
    const tx = transactions({ coordinator: address });
    for (const pool of pools) {
      await tx.migrate(pool);
      await pool.query('CREATE TABLE target (id SERIAL PRIMARY KEY, job INT, n INT)');
      await pool.query('CREATE TABLE effects (id SERIAL, saga INT, action TEXT, key TEXT PRIMARY KEY)');
    }
    const child = own(
      launchScript('test/tx-integration/work/killed.ts', [name, address, ...created.map(({ url }) => url)]),
    );
    await child.printed(/all stopped/);
    await child.stop('SIGKILL');
    await expireLeases(pools[0]!);

    const { sagas, jobs } = defineAll(tx, pools, () => {});
    await startApp({ name, plugins: [tx] });
    const column = async (pool: pg.Pool, sql: string, index: number) =>
      (await pool.query({ text: sql, values: [index], rowMode: 'array' })).rows.flat();
    const deadline = AbortSignal.timeout(90_000);

    for (const [index, { recover, point, fails }] of sagaCases.entries()) {
      const { status } = await sagas.wait((await sagas.list({ businessKey: `${index}` }))[0]!.id, deadline);
      const begun = [...'abc'].slice(0, fails || recover === 'forward' ? 3 : 'abc'.indexOf(point.at(-1)!) + 1);
      const done = begun.filter((step) => recover === 'forward' || point !== `before ${step}`);
      const expected =
        recover === 'forward'
          ? ['succeeded', done]
          : ['compensated', [...done, ...begun.reverse().map((step) => `undo ${step}`)]];
      const effects = await column(pools[0]!, 'SELECT action FROM effects WHERE saga = $1 ORDER BY id', index);
      assert.deepEqual([status, effects], expected, `${recover}, killed ${point}`);
    }
    for (const [index, { point, global }] of jobCases.entries()) {
      const { status, loaded } = await jobs.wait((await jobs.list({ name: `job ${index}` }))[0]!.id, deadline);
      const rows = await Promise.all(
        pools.map((pool) => column(pool, 'SELECT n FROM target WHERE job = $1 ORDER BY n', index)),
      );
      assert.deepEqual(
        [status, loaded, ...rows],
        ['succeeded', 6, range(1, 6), global ? range(1, 6) : []],
        `killed at ${point}`,
      );
    }
  });
});
