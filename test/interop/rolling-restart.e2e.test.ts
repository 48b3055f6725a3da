import assert from 'node:assert/strict';
import { startDubbo, Who } from '../servers/dubbo.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { launchScript } from '../support/processes.js';

describe('a rolling restart of three Node providers, under load from Java', () => {
  const own = cleanup();

  // 3.3 finds them at application level, and 2.7 at interface level.
  for (const version of ['3.3', '2.7'] as const) {
    it(`loses no call of Dubbo ${version}, even with no retries`, async function () {
      const registry = (await needs(this, sharedZooKeeper)).address;
      const group = `rolling${version.replace('.', '')}`;
      const java = own(await needs(this, () => startDubbo(version, { name: `${group}-consumer`, registry })));

      async function startProvider(name: string) {
        const provider = own(launchScript('test/interop/who-provider.ts', [registry, group, name]));
        await provider.printed(/^ready$/m);
        return provider;
      }
      const hasTraffic = (name: string) =>
        eventually(async () => assert.ok((await java.run('peer.Load', 'counts'))[name] > 100, name), 60_000);

      const old = await Promise.all([0, 1, 2].map((index) => startProvider(`old ${index}`)));
      const who = await java.refer(Who.name, { group, retries: 0 });
      await java.run('peer.Load', 'start', who.id, 8);
      for (const [index, provider] of old.entries()) {
        await hasTraffic(`old ${index}`);
        assert.equal(await provider.stop('SIGTERM'), 0, provider.output());
        await startProvider(`new ${index}`);
        await hasTraffic(`new ${index}`);
      }
      const answers = Object.keys(await java.run('peer.Load', 'stop')).sort();
      assert.deepEqual(answers, ['new 0', 'new 1', 'new 2', 'old 0', 'old 1', 'old 2']);
    });
  }
});
