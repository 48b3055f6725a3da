import assert from 'node:assert/strict';
import { Registry } from 'prom-client';
import { saga, sqlite } from 'tandem-rpc/tx';
import { startPrometheus } from '../../servers/prometheus.js';
import { eventually } from '../../support/eventually.js';
import { needs } from '../../support/install.js';
import { accepts, freePort } from '../../support/ports.js';
import { boom, fail, quickCoordinator, recordedAction, transactionalApplications, unique } from '../harness.js';

describe('a client’s metrics', () => {
  const { own, startTx } = transactionalApplications();
  const values = async (registry: Registry, name: string, ...keys: string[]) =>
    (await registry.getSingleMetric(name)!.get()).values.map(({ labels, value }) =>
      [...keys.map((key) => labels[key]), value].join(' '),
    );

  it('go to the user’s registry, which applications may share', async () => {
    const registry = new Registry();
    const coordinator = own(await quickCoordinator());
    const options = { metrics: { registry }, coordinator: coordinator.address };
    const [shop, bank] = [
      await startTx({ ...options, applicationId: 'shop' }),
      await startTx({ ...options, applicationId: 'bank' }),
    ];
    await shop.tx.run(async () => {}, { name: 'buy' });
    await assert.rejects(bank.tx.run(fail, { name: 'pay' }), boom);
    const open = await shop.tx.begin({ name: 'buy' });
    assert.deepEqual(await values(registry, 'tandem_tm_active_transactions', 'name'), ['buy 1', 'pay 0']);
    await open.commit();
    await open.commit();
    await coordinator.stop();
    await assert.rejects(shop.tx.begin({ name: 'buy' }), { code: 'COORDINATOR_UNREACHABLE' });
    assert.deepEqual(await values(registry, 'tandem_tm_transactions_total', 'application', 'name', 'outcome'), [
      'shop buy committed 2',
      'bank pay rolled-back 1',
      'shop buy not-begun 1',
    ]);
  });

  it('include those of sagas, from each application that shares the registry', async () => {
    const registry = new Registry();
    for (const name of ['one', 'two']) {
      const db = own(sqlite(':memory:'));
      const { tx } = await startTx({ metrics: { registry } });
      await tx.migrate(db);
      await tx
        .sagas(db)
        .define(saga(name).step('only', { run() {} }))
        .run(undefined);
    }
    await eventually(async () => assert.match(await registry.metrics(), /^tandem_saga.*"one"[^]*^tandem_saga.*"two"/m));
  });

  it('are on the admin port, if that is on', async () => {
    const port = await freePort();
    const argv = ['--dubbo.application.qos-enable=true', `--dubbo.application.qos-port=${port}`];
    const { tx } = await startTx({}, { sources: { argv } });
    await tx.run(async () => {}, { name: 'buy' });
    const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    assert.match(text, /^tandem_tm_transactions_total\{.*name="buy",outcome="committed".*\} 1$/m);
  });

  it('keep to 200 names, and count a phase two that fails', async () => {
    const registry = new Registry();
    const { tx } = await startTx({ metrics: { registry } });
    let attempts = 0;
    const confirm = async () => void (++attempts === 1 && (await fail()));
    await tx.run(tx.tcc({ name: unique('act'), try() {}, confirm, cancel() {} }));
    await eventually(async () =>
      assert.deepEqual(await values(registry, 'tandem_rm_operations_total', 'mode', 'operation', 'result'), [
        'TCC register ok 1',
        'TCC commit failed 1',
        'TCC commit ok 1',
      ]),
    );
    await Promise.all(Array.from({ length: 210 }, (_, order) => tx.run(async () => {}, { name: `order ${order}` })));
    const counted = await values(registry, 'tandem_tm_transactions_total', 'name');
    assert.deepEqual([counted.length, counted.includes('other 11')], [201, true]);
  });

  it('are read by a real Prometheus, by name and by mode', async function () {
    const port = await freePort();
    const { tx, app } = await startTx({ metrics: { port } });
    const prometheus = own(await needs(this, () => startPrometheus('shop', port)));
    const db = tx.at(own(sqlite(':memory:')), { resourceId: unique('stock') });
    await tx.migrate(db);
    await db.query('CREATE TABLE stock (id INT PRIMARY KEY, count INT)');
    await db.query('INSERT INTO stock VALUES (1, 5)');
    const action = recordedAction(tx);
    const deduct = () => db.query('UPDATE stock SET count = count - 1 WHERE id = 1');
    const name = 'bu"y\n';

    await tx.run(() => action.act('a'), { name });
    const holder = await tx.begin({ name });
    await holder.run(deduct);
    await assert.rejects(tx.run(deduct, { name: 'rival', lockRetryTimes: 1, lockRetryInterval: 1 }));
    await holder.rollback();

    const labels = `application="${app.name}",name=${JSON.stringify(name)}`;
    await prometheus.shows(`tandem_tm_transactions_total{${labels},outcome="rolled-back"}`, 1);
    await prometheus.shows(`tandem_tm_transaction_duration_seconds_count{${labels},outcome="committed"}`, 1);
    await prometheus.shows('sum(tandem_tm_active_transactions)', 0);
    await prometheus.shows(`tandem_rm_operations_total{mode="TCC",resource="${action.name}",operation="commit"}`, 1);
    await prometheus.shows('tandem_rm_operations_total{mode="AT",operation="rollback",result="ok"}', 1);
    await prometheus.shows('count(tandem_rm_operations_total{mode="AT",result="lock-conflict"})', 1);
    await prometheus.shows('tandem_rm_operation_duration_seconds_bucket{mode="AT",operation="rollback",le="+Inf"}', 1);
    await app.stop();
    await assert.rejects(accepts(port));
  });
});
