import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { pause } from '../../../rpc-core/lifecycle/waiting.js';

describe('pause', () => {
  it('says whether it waited to the end', async () => {
    assert.deepEqual([await pause(1), await pause(60_000, AbortSignal.abort())], [true, false]);
  });

  it("lets many share a signal, without Node's warning of a leak", async () => {
    const stop = new AbortController();
    const pauses = Array.from({ length: 20 }, () => pause(60_000, stop.signal));
    assert.equal(getEventListeners(stop.signal, 'abort').length, 1);
    stop.abort();
    assert.deepEqual(new Set(await Promise.all(pauses)), new Set([false]));
  });
});
