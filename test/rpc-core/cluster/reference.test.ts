import assert from 'node:assert/strict';
import type { Balancer, Cluster, Router } from '../../../rpc-core/cluster/strategy.js';
import { Url } from '../../../rpc-core/url/url.js';
import { farm, listing, Shop, tally, timesOut } from './farm.js';

describe('a reference', () => {
  it('follows the list: a clear error while it is empty, and calls again once it is not', async () => {
    const { shop, source, open } = await farm(['a'], 'group=g&version=2');
    assert.equal(await shop.who(''), 'a');
    source.set([]);
    assert.equal(open.size, 0);
    const message = /No provider of g\/com.shop.Shop:2: test:\/\/registry lists none/;
    await assert.rejects(shop.who(''), { code: 'NO_PROVIDER', outcome: 'not-sent', message });
    source.set(['b']);
    assert.equal(await shop.who(''), 'b');
  });

  it('keeps the endpoints of the providers that a change does not concern', async () => {
    const { source, open } = await farm(['a', 'b', 'c']);
    const [a] = open;
    source.set(['a', 'b?weight=5', 'd']);
    assert.ok(open.has(a!));
    assert.deepEqual(
      [...open].map(({ url }) => `${url.host} ${url.get('weight')}`),
      ['a undefined', 'b 5', 'd undefined'],
    );
  });

  it('takes a restarted provider that is listed twice for one, the newer', async () => {
    const { open } = await farm(['a?timestamp=2&token=new', 'a?timestamp=1&token=old']);
    assert.deepEqual(
      [...open].map(({ url }) => url.get('token')),
      ['new'],
    );
  });

  it("lets a consumer's value beat a provider's, and a method's a service's", async () => {
    const { open } = await farm(['a?timeout=1&who.timeout=2&retries=5&application=stock&payload=9'], 'timeout=3');
    const { url } = [...open][0]!;
    assert.deepEqual(
      [url.get('timeout', 'who'), url.get('timeout', 'all'), url.get('retries'), url.get('payload')],
      ['2', '3', '5', undefined],
    );
    assert.deepEqual([url.get('application'), url.get('remote.application')], ['web', 'stock']);
  });

  it("takes the providers' retries where it has none of its own", async () => {
    const { shop, answers, calls } = await farm(['a?retries=0', 'b?retries=0']);
    answers['*'] = timesOut;
    await assert.rejects(shop.who(''), { code: 'TIMEOUT' });
    assert.equal(calls.length, 1);
  });

  it("reports a provider's unusable setting once, and calls it all the same", async () => {
    const { reached, logger } = await farm(['a?loadbalance=p2c&weight=x', 'b?loadbalance=p2c&k8s.cluster=east']);
    assert.deepEqual(await reached(), ['a', 'b']);
    assert.equal(logger.problems().length, 2);
    assert.match(logger.problems().join(), /loadbalance is "p2c".*weight is "x"/);
  });

  it('leaves out providers that are disabled or speak another protocol, and says so', async () => {
    assert.deepEqual(await (await farm(['a?disabled=true', 'b?enabled=false', 'c'])).reached(), ['c']);
    const { shop } = await farm(['a'], '', { protocols: ['tri'] });
    await assert.rejects(shop.who(''), /lists 1, but none can be used .*speaks none of tri/);
  });

  for (const [setting, message] of [
    ['cluster=failovr', /cluster is "failovr"; it must be one of failover, /],
    ['who.loadbalance=rnd', /loadbalance is "rnd"; it must be one of random, /],
    ['retries=many', /retries is "many"/],
    ['merger=sum', /merger is "sum"/],
  ] as const) {
    it(`refuses ${setting} at the start`, () => assert.rejects(farm([], setting), { code: 'CONFIG_INVALID', message }));
  }

  it('is ready once one provider is connected', async () => {
    const { cluster, down, source } = await farm([]);
    await assert.rejects(cluster.ready(), { code: 'NO_PROVIDER', message: /check: false/ });
    source.set(['a', 'b']);
    down.add('a');
    await cluster.ready();
    down.add('b');
    await assert.rejects(cluster.ready(), { code: 'UNREACHABLE', message: /com.shop.Shop/ });
  });

  it('leaves nothing open once closed, and refuses calls even with a mock', async () => {
    const { cluster, shop, source, open } = await farm(['a', 'b'], 'mock=return null');
    await cluster.close();
    assert.deepEqual([open.size, source.listeners.size], [0, 0]);
    await assert.rejects(shop.who(''), { code: 'CLOSED', outcome: 'not-sent' });
  });

  it('closes the sources that it had opened if a later one fails', async () => {
    const good = listing(['a']);
    const bad = { url: Url.parse('test://bad'), watch: () => Promise.reject(new Error('denied')) };
    await assert.rejects(farm([], '', { sources: [good, bad] }), /denied/);
    assert.equal(good.listeners.size, 0);
  });

  it("takes a user's router, balancer and cluster, before a built-in one of that name", async () => {
    const lists = new Set<unknown>();
    const notC: Router = () => (providers) => providers.filter(({ url }) => url.host !== 'c');
    const last: Balancer = { name: 'random', create: () => (providers) => (lists.add(providers), providers.at(-1)!) };
    const twice: Cluster = {
      name: 'twice',
      join: ({ pick }) => ({
        invoke: (call) =>
          pick(call)
            .invoke(call)
            .then(() => pick(call).invoke(call)),
      }),
    };
    const extensions = { routers: [notC], balancers: [last], clusters: [twice] };
    const { shop, calls, source } = await farm(['a', 'b', 'c'], 'cluster=twice', extensions);
    await shop.who('');
    assert.deepEqual(calls, ['b', 'b']);
    assert.equal(lists.size, 1);
    source.set(['c']);
    await assert.rejects(shop.who(''), { code: 'NO_PROVIDER', message: /routes leave none/ });
  });
});

describe('several registries', () => {
  const over = (query: string, ...registries: string[]) => {
    const sources = registries.map((each, index) => listing(['abc'[index]!], `test://r${index}?${each}`));
    return farm([], query, { sources }).then((all) => ({ ...all, sources }));
  };

  it('use the preferred one while it has a provider connected', async () => {
    const { reached, down, sources } = await over('', '', 'preferred=true');
    assert.deepEqual(await reached(), ['b']);
    down.add('b');
    assert.deepEqual(await reached(), ['a']);
    down.clear();
    assert.deepEqual(await reached(), ['b']);
    sources[1]!.set([]);
    assert.deepEqual(await reached(), ['a']);
  });

  it("use the caller's zone, and leave it unless it is forced", async () => {
    const { reached, down, invoke } = await over('zone=east', 'zone=east', 'zone=west');
    assert.deepEqual(await reached(), ['a']);
    assert.deepEqual(await reached({ attachments: { registry_zone: 'west' } }), ['b']);
    down.add('a');
    assert.deepEqual(await reached(), ['b']);
    await assert.rejects(invoke({ attachments: { registry_zone_force: 'true' } }), { code: 'UNREACHABLE' });
  });

  it('otherwise share the calls by weight', async () => {
    const { sequence } = await over('', 'weight=300', 'weight=100', 'weight=0');
    const { a, c } = tally(await sequence(4000));
    assert.ok(Math.abs(a! - 3000) < 200 && c === undefined, `${a} and ${c}`);
  });

  it('never repeat a call of a transaction in another registry', async () => {
    const { invoke, answers, calls, down } = await over('', 'preferred=true', '');
    answers.a = () => (down.add('a'), timesOut());
    await assert.rejects(invoke({ method: Shop.methods.save, repeat: 'never' }), { outcome: 'unknown' });
    assert.deepEqual(calls, ['a']);
  });
});
