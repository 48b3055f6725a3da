import assert from 'node:assert/strict';
import { returned, threw } from '../../../rpc-core/call/invoker.js';
import { failback } from '../../../rpc-core/cluster/clusters/failback.js';
import { RemoteError } from '../../../rpc-core/errors.js';
import { cleanup } from '../../support/cleanup.js';
import { eventually, gate } from '../../support/eventually.js';
import { fails, farm, Shop, timesOut } from './farm.js';

const throws = async () => threw(new RemoteError('com.shop.SoldOut', 'sold out'));
const three = ['a', 'b', 'c'];

describe('clusters', () => {
  const own = cleanup();
  const open = async (query: string, providers = three) => {
    const opened = await farm(providers, `loadbalance=roundrobin&${query}`, { clusters: [failback(1)] });
    own(opened.cluster);
    return opened;
  };

  describe('failover', () => {
    it('makes three attempts, each on another provider', async () => {
      const { shop, answers, calls } = await open('', [...three, 'd']);
      answers['*'] = timesOut;
      await assert.rejects(shop.who(''), { code: 'TIMEOUT', message: /3 attempts failed/ });
      assert.deepEqual([calls.length, new Set(calls).size], [3, 3]);
    });

    it('gives the first answer, and tries a sole provider again', async () => {
      const { shop, answers, calls } = await open('who.retries=4', ['a']);
      answers.a = async () => (calls.length < 5 ? timesOut() : returned('at last'));
      assert.equal(await shop.who(''), 'at last');
    });

    for (const [what, answer] of [
      ["a provider's exception", throws],
      ['a call that ran', fails('INVALID_RESULT', 'ran')],
      ['a bad argument', fails('INVALID_ARGUMENT', 'not-sent')],
      ['a cancelled call', fails('CANCELLED', 'unknown')],
    ] as const) {
      it(`does not repeat ${what}`, async () => {
        const { shop, answers, calls } = await open('');
        answers['*'] = answer;
        await assert.rejects(shop.who(''));
        assert.equal(calls.length, 1);
      });
    }

    it('says that the call may have run, though its last attempt did not', async () => {
      const { shop, answers, source } = await open('');
      answers['*'] = fails('LIMIT_EXCEEDED', 'refused');
      answers.a = timesOut;
      await assert.rejects(shop.who(''), { code: 'TIMEOUT', outcome: 'unknown' });
      answers.a = () => (source.set([]), timesOut());
      await assert.rejects(shop.count(), { code: 'TIMEOUT', outcome: 'unknown' });
    });

    it('stops once the caller has cancelled, or its deadline has passed', async () => {
      const { invoke, answers, calls } = await open('');
      const caller = new AbortController();
      answers['*'] = () => (caller.abort(), timesOut());
      await assert.rejects(invoke({ signal: caller.signal }), { code: 'CANCELLED', outcome: 'unknown' });
      await assert.rejects(invoke({ deadline: performance.now() }), { code: 'TIMEOUT', outcome: 'unknown' });
      assert.equal(calls.length, 2);
    });

    it('inside a transaction, goes on only while the call has certainly not run', async () => {
      const { invoke, answers, calls } = await open('');
      answers.a = fails('LIMIT_EXCEEDED', 'refused');
      assert.notEqual((await invoke({ repeat: 'never' })).value, 'a');
      assert.equal(calls.length, 2);
    });

    it('inside a transaction, repeats an idempotent call', async () => {
      const { invoke, answers } = await open('');
      answers.a = timesOut;
      assert.notEqual((await invoke({ repeat: 'before-return' })).value, 'a');
    });
  });

  it('failfast makes one attempt', async () => {
    const { shop, answers, calls } = await open('cluster=failfast');
    answers['*'] = fails('LIMIT_EXCEEDED', 'refused');
    await assert.rejects(shop.who(''), { code: 'LIMIT_EXCEEDED' });
    assert.equal(calls.length, 1);
  });

  it("failsafe logs a failure and answers null, but passes on a provider's exception", async () => {
    const { shop, answers, logger } = await open('cluster=failsafe');
    Object.assign(answers, { a: timesOut, b: throws });
    assert.equal(await shop.who(''), null);
    assert.deepEqual(logger.problems(), ['A failsafe call failed. TIMEOUT.']);
    await assert.rejects(shop.who(''), RemoteError);
  });

  it('available takes the first provider that is connected', async () => {
    const { reached, down } = await open('cluster=available');
    assert.deepEqual(await reached(), ['a']);
    down.add('a');
    assert.deepEqual(await reached(), ['b']);
  });

  describe('failback', () => {
    it('answers at once, and repeats the call with the arguments as they were', async () => {
      const { shop, answers } = await open('cluster=failback');
      const repeated = gate<unknown>();
      answers['*'] = async ({ args }) => (repeated.open(args), returned(undefined));
      answers.a = timesOut;
      const names = ['one'];
      await shop.save(names);
      names.push('two');
      assert.deepEqual(await repeated.opened, [['one']]);
    });

    it('gives up after its retries, and says so', async () => {
      const { shop, answers, calls, logger } = await open('cluster=failback');
      answers['*'] = timesOut;
      assert.equal(await shop.who(''), null);
      await eventually(() => assert.deepEqual(logger.problems(), ['A failback call is given up. TIMEOUT.']));
      assert.equal(calls.length, 4);
    });

    it('fails a call that it has no room to keep, and reports those that closing drops', async () => {
      const { shop, answers, cluster, logger } = await farm(three, 'cluster=failback&failbacktasks=1');
      answers['*'] = timesOut;
      assert.equal(await shop.who(''), null);
      await assert.rejects(shop.who(''), { code: 'TIMEOUT' });
      await cluster.close();
      await eventually(() => assert.match(logger.problems().join(), /given up/));
    });
  });

  describe('forking', () => {
    it('calls two at once and takes the first answer', async () => {
      const { shop, answers, calls } = await open('cluster=forking');
      answers.a = () => new Promise(() => {});
      assert.equal(await shop.who(''), 'b');
      assert.deepEqual(calls, ['a', 'b']);
    });

    it('fails only when all have', async () => {
      const { shop, answers } = await open('cluster=forking&forks=0');
      answers.a = answers.b = timesOut;
      assert.equal(await shop.who(''), 'c');
      answers.c = fails('UNREACHABLE', 'not-sent');
      await assert.rejects(shop.who(''), { outcome: 'unknown' });
    });
  });

  describe('broadcast', () => {
    it('calls all, and fails if any did', async () => {
      const { shop, answers, calls, down } = await open('cluster=broadcast');
      assert.equal(await shop.who(''), 'c');
      answers.a = throws;
      await assert.rejects(shop.who(''), RemoteError);
      assert.deepEqual(calls, [...three, ...three]);
      down.add('a');
      await assert.rejects(shop.who(''), { code: 'UNREACHABLE', outcome: 'ran' });
    });

    it('stops at broadcast.fail.percent', async () => {
      const { shop, answers, calls } = await open('cluster=broadcast&broadcast.fail.percent=34');
      answers.a = timesOut;
      await assert.rejects(shop.who(''), { code: 'TIMEOUT' });
      assert.deepEqual(calls, ['a']);
    });
  });

  describe('several groups', () => {
    const groups = ['a?group=x', 'b?group=y', 'c?group=y'];

    it('use the first that is available', async () => {
      const { reached, down } = await open('group=y,x', groups);
      assert.deepEqual(await reached(), ['b', 'c']);
      down.add('b').add('c');
      assert.deepEqual(await reached(), ['a']);
    });

    it('with a merger, are each called once, with failover inside a group', async () => {
      const { shop, answers } = await open('group=*&merger=true', groups);
      answers.b = timesOut;
      assert.deepEqual(await shop.all(), ['a', 'c']);
      answers.c = timesOut;
      await assert.rejects(shop.all(), { code: 'TIMEOUT', outcome: 'unknown' });
    });

    it('merge sets, maps and records', async () => {
      const { shop, answers } = await open('group=*&merger=true', groups);
      const makers = [
        (key: string) => new Set([key]),
        (key: string) => new Map([[key, 1]]),
        (key: string) => ({ [key]: 1 }),
      ];
      const merged = [];
      for (const make of makers) {
        answers.a = async () => returned(make('x'));
        answers['*'] = async () => returned(make('y'));
        merged.push(await shop.all());
      }
      assert.deepEqual(merged, [new Set('xy'), new Map(Object.entries({ x: 1, y: 1 })), { x: 1, y: 1 }]);
    });

    it('leave out one that threw, but not inside a transaction', async () => {
      const { shop, invoke, answers } = await open('group=*&merger=true', groups);
      answers.a = throws;
      assert.deepEqual(await shop.all(), ['b']);
      assert.ok((await invoke({ method: Shop.methods.all, repeat: 'never' })).exception instanceof RemoteError);
    });

    it('are not called for a result that cannot be merged', async () => {
      const { shop, calls } = await open('group=*&merger=true', groups);
      await assert.rejects(shop.who(''), { outcome: 'not-sent', message: /cannot be merged/ });
      assert.deepEqual(calls, []);
    });
  });

  describe('inside a transaction, a call runs at most once', () => {
    const clusters = ['failover', 'failfast', 'failsafe', 'failback', 'forking', 'broadcast', 'available', 'mergeable'];
    const balancers = ['random', 'roundrobin', 'leastactive', 'shortestresponse', 'consistenthash'];
    for (const name of clusters) {
      it(name, async () => {
        for (const balancer of balancers) {
          for (const answer of [timesOut, fails('CONNECTION_LOST', 'unknown'), async () => returned('done')]) {
            const query = `cluster=${name}&loadbalance=${balancer}&group=*`;
            const { cluster, invoke, answers, calls, logger } = await open(query);
            answers['*'] = answer;
            const outcome = await invoke({ repeat: 'never' }).catch((error) => error.code);
            await cluster.close();
            assert.equal(calls.length, name === 'broadcast' ? 0 : 1, query);
            if (name === 'broadcast') assert.equal(outcome, 'FORBIDDEN');
            // Had failback kept the call, closing would have reported it.
            assert.doesNotMatch(logger.problems().join(), /given up/);
            if (name === 'failback' && answer === timesOut) assert.equal(outcome, 'TIMEOUT');
          }
        }
      });
    }

    it('and an idempotent one never outlives its answer', async () => {
      const forked = await open('cluster=forking');
      await forked.invoke({ repeat: 'before-return' });
      assert.equal(forked.calls.length, 1);
      const { invoke, answers } = await open('cluster=failback');
      answers['*'] = timesOut;
      await assert.rejects(invoke({ repeat: 'before-return' }), { code: 'TIMEOUT' });
    });
  });
});
