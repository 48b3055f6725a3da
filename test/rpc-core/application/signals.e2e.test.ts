import assert from 'node:assert/strict';
import { contract, method, t } from 'tandem-rpc';
import { applications, fileRegistry } from '../../support/applications.js';
import { eventually } from '../../support/eventually.js';
import { launchScript } from '../../support/processes.js';

const Work = contract('com.shop.Work', { run: method([t.int], t.int) });

describe('SIGTERM', function () {
  this.timeout(240_000);
  const { startApp, own } = applications();

  async function worker(registry: string, ...flags: string[]) {
    const args = [`--dubbo.registry.address=${registry}`, ...flags];
    const child = own(launchScript('test/rpc-core/application/provider-process.ts', args));
    await child.printed(/ready/);
    return child;
  }

  it('loses no call in a rolling restart of three providers under load, even with no retries', async () => {
    const registry = fileRegistry();
    const workers = await Promise.all([1, 2, 3].map(() => worker(registry)));
    const client = await (await startApp({ registry })).reference(Work, { timeout: 60_000, retries: 0 });
    const [servedBy, failures] = [new Set<number>(), [] as unknown[]];
    let loading = true;
    const load = Array.from({ length: 16 }, async (_, ms) => {
      while (loading && failures.length === 0) {
        await client.run(ms).then(
          (pid) => servedBy.add(pid),
          (error) => failures.push(error),
        );
      }
    });
    own(() => (loading = false));

    for (const old of workers) {
      await eventually(() => assert.ok(servedBy.has(old.pid) || failures.length > 0));
      assert.equal(await old.stop('SIGTERM'), 0, old.output());
      const { pid } = await worker(registry);
      await eventually(() => assert.ok(servedBy.has(pid) || failures.length > 0));
    }
    loading = false;
    await Promise.all(load);
    assert.deepEqual([failures, servedBy.size], [[], 6]);
  });

  it("still ends a process that something else keeps alive, unless the user's own handler takes over", async () => {
    const [busy, handled] = await Promise.all([worker('N/A', '--busy'), worker('N/A', '--busy', '--own-handler')]);
    const [, code] = await Promise.all([busy.stop('SIGTERM'), handled.stop('SIGTERM')]);
    assert.deepEqual([busy.process.signalCode, code], ['SIGTERM', 7]);
  });
});
