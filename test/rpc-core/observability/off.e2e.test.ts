import assert from 'node:assert/strict';
import { freePort } from '../../support/ports.js';
import { launchScript } from '../../support/processes.js';

describe('metrics and tracing', () => {
  it('load their packages only when they are switched on, and let the process end', async function () {
    this.timeout(120_000);
    const loadedWith = async (...args: string[]) => {
      const child = launchScript('test/rpc-core/observability/loaded.ts', args);
      assert.equal(await child.exited, 0, child.output());
      return child.stdout().trim();
    };
    assert.equal(await loadedWith(), '');
    assert.equal(await loadedWith(String(await freePort())), 'prom-client,@opentelemetry');
  });
});
