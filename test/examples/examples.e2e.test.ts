import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { launchScript, projectRoot } from '../support/processes.js';

describe('the examples', function () {
  this.timeout(180_000);
  for (const file of readdirSync(join(projectRoot, 'examples')).filter((name) => name !== 'main.ts')) {
    it(`${file} checks its own outcome, and ends`, async () => {
      const child = launchScript('examples/main.ts', [file.replace(/\.ts$/, '')]);
      assert.equal(await child.exited, 0, child.output());
      assert.notEqual(child.stdout(), '');
    });
  }
});
