import assert from 'node:assert/strict';
import { join } from 'node:path';
import { projectRoot, run, temporaryFolder } from '../support/processes.js';

describe('the heap of a provider and a consumer', () => {
  it('levels off over 200,000 calls', async () => {
    const program = join(projectRoot, 'test/package/user/many-calls.js');
    const printed = await run(process.execPath, ['--expose-gc', program], { cwd: temporaryFolder('memory') });
    const heap = /^heap (.*)$/m.exec(printed)![1].split(' ').map(Number);
    // One pointer kept for each call would be 1.2 MB.
    assert.ok(heap.at(-1)! - heap[0] < 1_000_000, `after each 50,000 calls it held ${heap.join(', ')} bytes`);
  }).timeout(300_000);
});
