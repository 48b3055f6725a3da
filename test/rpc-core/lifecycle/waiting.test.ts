import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { pause, within } from '../../../rpc-core/lifecycle/waiting.js';

describe('pause', () => {
  it('says whether it waited to the end', async () => {
    assert.deepEqual([await pause(1), await pause(60_000, AbortSignal.abort())], [true, false]);
  });

  it('does not end at once for a time that no timer holds, nor does within', async () => {
    const stop = new AbortController();
    const waited = within(2 ** 31, pause(Infinity, stop.signal), () => new Error('late'));
    await pause(5); // timers run in order, so any that Node cut to 1 ms has run by now
    stop.abort();
    assert.equal(await waited, false);
  });

  it("lets many share a signal, without Node's warning of a leak", async () => {
    const stop = new AbortController();
    const pauses = Array.from({ length: 20 }, () => pause(60_000, stop.signal));
    assert.equal(getEventListeners(stop.signal, 'abort').length, 1);
    stop.abort();
    assert.deepEqual(new Set(await Promise.all(pauses)), new Set([false]));
  });
});
