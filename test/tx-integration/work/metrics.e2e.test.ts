import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { saga } from 'tandem-rpc/tx';
import { get } from '../../rpc-core/observability/scrape.js';
import { databases, type TestDatabase } from '../../servers/databases.js';
import { startPrometheus } from '../../servers/prometheus.js';
import { gate } from '../../support/eventually.js';
import { needs } from '../../support/install.js';
import { freePort } from '../../support/ports.js';
import { projectRoot } from '../../support/processes.js';
import { numbers, range } from '../jobs/numbers.js';
import { services } from './harness.js';

const rules = join(projectRoot, 'docs/monitoring/saga-and-job-alerts.yml');

describe('the metrics of sagas and jobs', () => {
  const { own, startService } = services();

  /** Sagas that succeed, fail, are stuck and lack a worker; a job that failed, and one that is under way. */
  async function busyService(database: TestDatabase) {
    const [db, qosPort] = [own(database.open()), await freePort()];
    const { tx } = await startService('shop', {}, { application: { qosEnable: true, qosPort } });
    await tx.migrate(db);
    const sagas = tx.sagas(db);
    const step = { run: ({ input }: { input: boolean }) => assert.ok(input, 'no'), retry: { attempts: 1 } };
    const order = sagas.define(saga<boolean>('order').step('a', step));
    const forward = sagas.define(saga<boolean>('forward', { recover: 'forward' }).step('a', step));
    await Promise.allSettled([order.run(true), order.run(true), order.run(false), forward.run(false)]);
    await tx.sagas(db, { concurrency: 0 }).define(saga<boolean>('unserved').step('a', step)).start(true);

    const [arrived, release] = [gate(), gate()];
    own(() => release.open());
    const plain = { batchSize: 2, retry: { attempts: 1 }, sources: { a: numbers(range(1, 5)) } };
    const jobs = tx.jobs(db);
    const transform = (n: number) => (n === 1 ? assert.fail('bad') : n);
    await assert.rejects(jobs.define({ ...plain, name: 'broken', transform, load: ([n]) => assert.equal(n, 2) }).run());
    await jobs.define({ ...plain, name: 'held', load: ([n]) => n === 3 && (arrived.open(), release.opened) }).start();
    await arrived.opened;
    return qosPort;
  }

  for (const backend of databases) {
    it(`are served by the admin port, from ${backend.name}`, async function () {
      const { body } = await get(await busyService(await needs(this, backend.create)), '/metrics');
      const lines = body
        .replaceAll(',application_name="shop"', '')
        .replaceAll('application_name="shop",', '')
        .split('\n');
      const expected = [
        'tandem_sagas_ended_total{saga="order",status="succeeded"} 2',
        'tandem_sagas_ended_total{saga="order",status="failed"} 1',
        'tandem_saga_duration_seconds_count{saga="order"} 3',
        'tandem_sagas_open{saga="forward",status="stuck"} 1',
        'tandem_sagas_open{saga="unserved",status="running"} 1',
        'tandem_job_records_total{job_name="broken",outcome="loaded"} 1',
        'tandem_job_rejected_records{job_name="broken"} 1',
        'tandem_job_last_run_failed{job_name="broken"} 1',
        'tandem_job_last_run_failed{job_name="held"} 0',
        'tandem_job_backlog_records{job_name="held"} 3',
      ];
      assert.deepEqual(
        expected.filter((line) => !lines.includes(line)),
        [],
      );
      const named = readFileSync(rules, 'utf8').match(/tandem_\w+/g)!;
      assert.deepEqual(
        named.filter((name) => !lines.some((line) => line.startsWith(`${name}{`))),
        [],
      );
    });
  }

  it('raise their alerts in a real Prometheus', async function () {
    const port = await busyService(await databases[0]!.create());
    const { shows } = own(await needs(this, () => startPrometheus('shop', port, [rules])));
    await shows('ALERTS{alertname="SagaNeedsOperator",saga="forward",alertstate="firing"}', 1);
    await shows('ALERTS{alertname="JobFailed",job_name="broken",alertstate="firing"}', 1);
    await shows('ALERTS{alertname="JobHasRejectedRecords",alertstate="firing"}', 1);
  });
});
