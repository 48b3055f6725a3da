import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Registry } from 'prom-client';
import { startCoordinator, type CoordinatorOptions } from '../../coordinator/index.js';
import { openLogStore } from '../../coordinator/store/log/log-store.js';
import { BranchStatus, BranchType } from '../../tx-integration/wire/messages.js';
import { startPrometheus } from '../servers/prometheus.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs, program } from '../support/install.js';
import { recordingLogger } from '../support/logger.js';
import { projectRoot, run, temporaryFolder } from '../support/processes.js';
import { connectPeer, quickRetries } from './peer.js';

const alerts = join(projectRoot, 'docs/monitoring/coordinator-alerts.yml');
const dashboard = join(projectRoot, 'docs/monitoring/coordinator-dashboard.json');

describe('the coordinator’s metrics', () => {
  const own = cleanup();
  const application = 'sh"op\n';
  const start = async (options: CoordinatorOptions) =>
    own(await startCoordinator({ port: 0, store: temporaryFolder(), logger: recordingLogger(), ...options }));

  /** Two commits, a rollback, a timeout, a conflict, and one each that is open, retrying and stopped. */
  async function work(port: number) {
    const peer = own(
      await connectPeer(port, { application, resources: ['db'], answer: () => BranchStatus.RollbackFailedUnretryable }),
    );
    for (const end of [peer.commit, peer.commit, peer.rollback]) await end(await peer.begin());
    const [late, open, retrying, stopped] = [
      await peer.begin(1),
      await peer.begin(),
      await peer.begin(),
      await peer.begin(),
    ];
    await peer.branch(stopped, 'AT', 'db', 'stock:1');
    await peer.register(open, BranchType.AT, 'db', 'stock:1');
    await peer.rollback(stopped);
    await peer.branch(retrying, 'TCC', 'absent');
    await peer.commit(retrying);
    await eventually(async () => assert.equal(await peer.status(late), 13));
  }

  it('are off unless configured', async () => {
    assert.equal((await start({})).metricsPort, undefined);
  });

  it('go to the user’s registry, with Seata’s summaries restarting at each scrape', async () => {
    const registry = new Registry();
    const coordinator = await start({ metrics: { registry }, properties: quickRetries });
    assert.equal(coordinator.metricsPort, undefined);
    await work(coordinator.port);
    const committed = async () => {
      const { values } = await registry.getSingleMetric('seata_transaction')!.get();
      const wanted = values.filter(
        ({ labels }) => labels.status === 'committed' && (labels.statistic ?? 'count') === 'count',
      );
      return Object.fromEntries(wanted.map(({ labels, value }) => [labels.meter, value]));
    };
    assert.deepEqual(await committed(), { counter: 2, summary: 2, timer: 2 });
    assert.deepEqual(await committed(), { counter: 2, summary: 0, timer: 0 });
    await coordinator.stop();
    assert.deepEqual(registry.getMetricsAsArray(), []);
  });

  it('are read by a real Prometheus, which answers every query of the dashboard and raises the alerts', async function () {
    const promtool = await needs(this, () => program('promtool', 'prometheus'));
    assert.match(await run(promtool, ['check', 'rules', alerts]), /SUCCESS: 6 rules/);
    const store = own(await openLogStore(temporaryFolder(), recordingLogger()));
    const properties = { ...quickRetries, 'metrics.enabled': true, 'metrics.exporterPrometheusPort': 0 };
    const coordinator = await start({ store, properties });
    await work(coordinator.port);

    const server = own(await startPrometheus('tandem-coordinator', coordinator.metricsPort!, [alerts]));
    const { query, shows } = server;

    const seata = `applicationId=${JSON.stringify(application)},group="group",role="tc",meter="counter"`;
    await shows(`seata_transaction{${seata},status="committed"}`, 2);
    await shows(`seata_transaction{${seata},status="rollbacked"}`, 2);
    await shows(`seata_transaction{${seata},status="active"}`, 2);
    await shows('tandem_coordinator_transactions_total{status="TimeoutRollbacked"}', 1);
    await shows('tandem_coordinator_lock_conflicts_total', 1);
    await shows('tandem_coordinator_stuck_transactions{state="retrying"}', 1);
    await shows('tandem_coordinator_request_duration_seconds_count{request="globalBegin"}', 7);
    await shows('tandem_coordinator_connections', 1);
    await shows('ALERTS{alertname="TransactionNeedsOperator",alertstate="firing"}', 1);

    const { panels } = JSON.parse(readFileSync(dashboard, 'utf8'));
    for (const { expr } of panels.flatMap((panel: any) => panel.targets)) {
      const filled = expr.replaceAll('$job', 'tandem-coordinator').replaceAll('$__rate_interval', '1m');
      await server.until(async () => assert.notDeepEqual(await query(filled), [], filled), 20_000);
    }
    for (const [name] of readFileSync(alerts, 'utf8').matchAll(/tandem_coordinator_\w+/g))
      assert.notDeepEqual(await query(name), [], name);

    await store.close();
    await assert.rejects(own(await connectPeer(coordinator.port)).begin(), /FailedStore/);
    await shows('tandem_coordinator_store_errors_total', 1);
    await shows('tandem_coordinator_store_up', 0);
    await shows('ALERTS{alertname="CoordinatorStoreDown"}', 1);
  });
});
