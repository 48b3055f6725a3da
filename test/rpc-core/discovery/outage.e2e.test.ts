import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Who } from '../../servers/who.js';
import { sharedZooKeeper } from '../../servers/zookeeper.js';
import { applications } from '../../support/applications.js';
import { eventually } from '../../support/eventually.js';
import { needs } from '../../support/install.js';
import { faultyLink } from '../../support/link.js';
import { temporaryFolder } from '../../support/processes.js';

describe('a start while the registry is down', () => {
  const { own, startApp } = applications();

  async function setUp(context: Mocha.Context, group: string) {
    const zooKeeper = await needs(context, sharedZooKeeper);
    const link = own(await faultyLink(zooKeeper.port));
    const file = join(temporaryFolder('cache'), 'providers.json');
    return {
      link,
      direct: `${zooKeeper.address}?group=${group}`,
      linked: { address: `zookeeper://127.0.0.1:${link.port}`, group, file, check: false, timeout: 2000 },
    };
  }

  async function provide(name: string, registry: any) {
    const app = await startApp({ name, registry, application: { registerMode: 'instance' } });
    await app.export(Who, { who: () => name });
    return app;
  }

  it('calls the cached providers, and follows the registry once it is back', async function () {
    const { link, direct, linked } = await setUp(this, 'outage-consumer');
    const first = await provide('first', direct);
    const earlier = await startApp({ registry: { ...linked, check: true, timeout: 30_000 } });
    await earlier.reference(Who);
    await earlier.stop();

    link.cut();
    const consumer = await startApp({ registry: linked });
    const who = await consumer.reference(Who, { timeout: 30_000 });
    assert.equal(await who.who(''), 'first');
    assert.match(consumer.log.problems().join('\n'), /Starting from the cached list/);

    await provide('second', direct);
    await first.stop();
    link.restore();
    await eventually(async () => assert.equal(await who.who(''), 'second'));
  });

  it('has no provider if nothing was cached', async function () {
    const { link, linked } = await setUp(this, 'outage-empty');
    link.cut();
    await assert.rejects((await startApp({ registry: linked })).reference(Who), { code: 'NO_PROVIDER' });
  });

  it('publishes a provider once the registry is back', async function () {
    const { link, direct, linked } = await setUp(this, 'outage-provider');
    link.cut();
    await provide('late', linked);
    link.restore();
    const who = await (await startApp({ registry: direct })).reference(Who, { check: false });
    await eventually(async () => assert.equal(await who.who(''), 'late'));
  });
});
