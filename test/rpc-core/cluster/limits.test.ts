import assert from 'node:assert/strict';
import { newInvocation, returned, type Filter, type Invocation } from '../../../rpc-core/call/invoker.js';
import { limitActives, limitExecutes } from '../../../rpc-core/cluster/limits.js';
import { eventually } from '../../support/eventually.js';
import { failure, providerUrl, Shop } from './farm.js';

function held(filter: Filter, query: string) {
  const running: { invocation: Invocation; answer(): void; fail(): void }[] = [];
  const invoke = (invocation: Invocation) =>
    new Promise<any>((resolve, reject) => {
      const fail = () => reject(failure('TIMEOUT', 'unknown'));
      running.push({ invocation, answer: () => resolve(returned(invocation.args[0])), fail });
    });
  const limited = filter({ invoke }, providerUrl(`a?${query}`));
  const call = (name: string, changes: Partial<Invocation> = {}) =>
    limited.invoke({ ...newInvocation(Shop.methods.who, [name]), ...changes });
  return { running, call };
}

describe('limits', () => {
  it('add nothing while none is set', () => {
    const next = { invoke: async () => returned(1) };
    assert.equal(limitActives(next, providerUrl('a?actives=0')), next);
    assert.equal(limitExecutes(next, providerUrl('a')), next);
  });

  it('executes refuses a call over its method’s limit, until one has ended', async () => {
    const { running, call } = held(limitExecutes, 'executes=1');
    const first = call('1');
    await assert.rejects(call('2'), { code: 'LIMIT_EXCEEDED', outcome: 'refused' });
    void call('3', { method: Shop.methods.all });
    running[0]!.fail();
    await assert.rejects(first);
    void call('4');
    assert.deepEqual(
      running.map(({ invocation }) => invocation.args[0]),
      ['1', '3', '4'],
    );
  });

  it('actives lets calls go in order, with what is left of their time', async () => {
    const { running, call } = held(limitActives, 'who.actives=1&timeout=60000');
    const [first, second, third] = [call('1'), call('2'), call('3')];
    const latest = performance.now() + 60_000;
    assert.equal(running.length, 1);
    running[0]!.fail();
    await assert.rejects(first);
    await eventually(() => assert.equal(running.length, 2));
    assert.ok(running[1]!.invocation.deadline <= latest);
    running[1]!.answer();
    await eventually(() => running[2]!.answer());
    assert.deepEqual([(await second).value, (await third).value], ['2', '3']);
  });

  it('actives never sends a call that timed out or was cancelled while it waited', async () => {
    const { running, call } = held(limitActives, 'actives=1&timeout=5');
    const first = call('1');
    const caller = new AbortController();
    const cancelled = call('2', { signal: caller.signal });
    caller.abort();
    await assert.rejects(cancelled, { code: 'CANCELLED', outcome: 'not-sent' });
    await assert.rejects(call('3'), { code: 'LIMIT_EXCEEDED', outcome: 'not-sent' });
    running[0]!.answer();
    await first;
    void call('4');
    assert.deepEqual(
      running.map(({ invocation }) => invocation.args[0]),
      ['1', '4'],
    );
  });
});
