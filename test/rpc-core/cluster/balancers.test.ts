import assert from 'node:assert/strict';
import fc from 'fast-check';
import { newInvocation, returned } from '../../../rpc-core/call/invoker.js';
import { argumentText } from '../../../rpc-core/cluster/arguments.js';
import { method, nameMethod } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import { gate } from '../../support/eventually.js';
import { farm, tally, timesOut } from './farm.js';

const weighted = ['random', 'roundrobin', 'leastactive', 'shortestresponse'];
const numbered = (length: number, query = (_index: number) => '') =>
  Array.from({ length }, (_, index) => `p${index}?${query(index)}`);

/** Six standard deviations: chance alone gets there once in 500 million times. */
function assertShare(hosts: string[], host: string, share: number): void {
  const [actual, expected] = [tally(hosts)[host] ?? 0, hosts.length * share];
  assert.ok(Math.abs(actual - expected) <= 6 * Math.sqrt(expected * (1 - share)), `${actual} is not near ${expected}`);
}

/** Stops both clocks, and gives the way to move them on. */
function stopClocks(): (ms: number) => void {
  let now = 1e12;
  for (const clock of [Date, performance]) Object.assign(clock, { now: () => now });
  return (ms) => void (now += ms);
}

describe('balancers', () => {
  const dateNow = Date.now;
  afterEach(() => {
    Date.now = dateNow;
    Reflect.deleteProperty(performance, 'now');
  });

  for (const name of weighted) {
    it(`${name} goes by weight, and gives weight 0 nothing unless all have it`, async () => {
      stopClocks();
      const { sequence, source, reached } = await farm(['a?who.weight=300', 'b', 'c?weight=0'], `loadbalance=${name}`);
      const hosts = await sequence(2000);
      assertShare(hosts, 'a', 0.75);
      assert.ok(!hosts.includes('c'));
      source.set(['a?weight=0', 'b?weight=0']);
      assert.deepEqual(await reached(), ['a', 'b']);
    });

    it(`${name} lets a new provider warm up`, async () => {
      const advance = stopClocks();
      const { sequence } = await farm(['old', `new?timestamp=${Date.now()}&warmup=100000`], `loadbalance=${name}`);
      assertShare(await sequence(2000), 'new', 1 / 101);
      advance(25_000);
      assertShare(await sequence(2000), 'new', 25 / 125);
      advance(75_000);
      assertShare(await sequence(2000), 'new', 1 / 2);
    });
  }

  for (const name of [...weighted, 'consistenthash']) {
    it(`${name} passes over providers that are down, even with no retries`, async () => {
      const { shop, down } = await farm(['a', 'b', 'c'], `loadbalance=${name}&retries=0`);
      down.add('a').add('b');
      for (let key = 0; key < 50; key++) assert.equal(await shop.who(`${key}`), 'c');
    });

    it(`${name} looks at no more providers for a call when 1,000 are listed`, async () => {
      stopClocks();
      const looksAmong = async (count: number) => {
        const { shop, work, down } = await farm(
          numbered(count, (index) => `weight=${1 + (index % 3)}`),
          `loadbalance=${name}`,
        );
        for (let index = 0; index < count; index += 2) down.add(`p${index}`);
        for (let call = 0; call < 400; call++) {
          if (call === 200) work.looks = 0;
          await shop.who(`${call}`);
        }
        return work.looks / 200;
      };
      assert.ok((await looksAmong(1000)) <= 3);
    });
  }

  it('roundrobin spreads unequal weights smoothly', async () => {
    const { sequence } = await farm(['a?weight=5', 'b?weight=1', 'c?weight=1'], 'loadbalance=roundrobin');
    assert.equal((await sequence(14)).join(''), 'aabacaaaabacaa');
  });

  it('roundrobin gives each provider exactly its weight in every round', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 8 }), async (weights) => {
        const { sequence } = await farm(
          numbered(weights.length, (at) => `weight=${weights[at]}`),
          'loadbalance=roundrobin',
        );
        const total = weights.reduce((sum, weight) => sum + weight);
        const expected = Object.fromEntries(weights.map((weight, index) => [`p${index}`, weight]));
        assert.deepEqual([tally(await sequence(total)), tally(await sequence(total))], [expected, expected]);
      }),
      { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 50) },
    ));

  it('roundrobin is fair to a warming provider even when calls are rarer than its gains', async () => {
    const advance = stopClocks();
    const { shop } = await farm(['old', `new?timestamp=${Date.now() - 300_000}`], 'loadbalance=roundrobin');
    const hosts = [];
    for (let call = 0; call < 30; call++, advance(2000)) hosts.push(await shop.who(''));
    assert.ok(Math.abs(tally(hosts).new! - 10.5) < 2, hosts.join());
  });

  it('leastactive avoids a provider that is busy', async () => {
    const { shop, answers, calls, reached } = await farm(['a', 'b', 'c'], 'loadbalance=leastactive');
    const held = gate();
    answers['*'] = () => held.opened.then(() => returned(''));
    const busy = [shop.who(''), shop.who('')];
    delete answers['*'];
    const idle = ['a', 'b', 'c'].filter((host) => !calls.includes(host));
    assert.equal(idle.length, 1);
    assert.deepEqual(await reached(), idle);
    held.open();
    await Promise.all(busy);
    assert.deepEqual(await reached(), ['a', 'b', 'c']);
  });

  it('shortestresponse avoids a slow provider, and tries it again later', async () => {
    const advance = stopClocks();
    const { answers, sequence } = await farm(['slow', 'fast'], 'loadbalance=shortestresponse');
    answers.slow = async () => (advance(50), returned('slow'));
    answers.fast = async () => (advance(2), returned('fast'));
    assert.equal(tally(await sequence(100)).slow, 1);
    advance(30_000);
    assert.equal(tally(await sequence(100)).slow, 1);
  });

  it('consistenthash moves only the keys of a provider that leaves or is down', async () => {
    const { shop, source, down } = await farm(['a', 'b', 'c', 'd'], 'loadbalance=consistenthash');
    const owners = () => Promise.all(Array.from({ length: 200 }, (_, key) => shop.who(`key${key}`)));
    const before = await owners();
    assert.equal(new Set(before).size, 4);
    down.add('b');
    const without = await owners();
    assert.ok(without.every((host, key) => host !== 'b' && (before[key] === 'b' || before[key] === host)));
    source.set(['d', 'c', 'a']);
    assert.deepEqual(await owners(), without);
  });

  it('sticky keeps to one provider until it fails, through changes of the list', async () => {
    const { reached, answers, source } = await farm(['a', 'b', 'c'], 'sticky=true');
    const [first, ...others] = await reached();
    assert.deepEqual(others, []);
    source.set(['d?pid=7&rack=2', 'c', 'b', 'a']);
    assert.deepEqual(await reached(), [first]);
    answers[first!] = timesOut;
    const next = await reached();
    assert.ok(next.length === 1 && next[0] !== first);
  });
});

describe("an argument's text", () => {
  for (const [type, value, text] of [
    [t.long, 9007199254740993n, '9007199254740993'],
    [t.int, 7, '7'],
    [t.double, 7, '7.0'],
    [t.double, 1e7, '1.0E7'],
    [t.double, 0.00012, '1.2E-4'],
    [t.float, Math.fround(0.1), '0.1'],
    [t.string.nullable(), undefined, 'null'],
    [t.list(t.double), [1, 2.5], '[1.0, 2.5]'],
    [t.any(), { b: 1, a: [true] }, '{a=[true], b=1}'],
  ] as const) {
    it(`is ${text}`, () => {
      assert.equal(argumentText(newInvocation(nameMethod('find', method([type], t.void)), [value]), 0), text);
    });
  }
});
