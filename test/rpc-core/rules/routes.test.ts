import assert from 'node:assert/strict';
import { invokeAs } from '../../../rpc-core/generic/methods.js';
import { eventually, gate } from '../../support/eventually.js';
import { Shop, tally } from '../cluster/farm.js';
import { conditionRule, governed, instantCentre, serviceKey, tagRule } from './rules.js';

const key = `${serviceKey}.condition-router`;

describe('condition routes', () => {
  const providers = ['a1?region=east&level=5', 'a2?region=west&level=50', 'b1'];
  const all = ['a1', 'a2', 'b1'];
  const call = { args: ['42'], attachments: { user: 'ann' } };

  for (const [conditions, expected] of [
    [['=> host = b1'], ['b1']],
    [['host = a*'], ['a1', 'a2']],
    [['true => host = *1 & host != a1'], ['b1']],
    [['=> provider.address = a2:20880,b1:20880'], ['a2', 'b1']],
    [['=> region != west'], ['a1']],
    [['=> region = $region'], ['a2']],
    [['=> level = 1~10'], ['a1']],
    [['=> application = stock & port = 20880 & host = b1'], ['b1']],
    [['=> host = nobody'], all],
    [['=> host = a*', '=> host = *1'], ['a1']],
    [['consumer.host = 10.0.0.* & application = web => host = b1'], ['b1']],
    [['application != web => host = b1'], all],
    [['missing != x => host = b1'], all],
    [['method = find*,who => host = b1'], ['b1']],
    [['method != who => false'], all],
    [['arguments[0] = 1~100 => host = b1'], ['b1']],
    [['arguments[0] = 43 => host = b1'], all],
    [['attachments[user] = ann => host = b1'], ['b1']],
    [['attachments[constructor] != ann => host = b1'], all],
  ] as [string[], string[]][]) {
    it(`${conditions.join('; ')} leaves ${expected.join(', ')}`, async () => {
      const { centre, reached, logger } = await governed(providers, 'region=west');
      centre.set(key, conditionRule(Shop.name, conditions));
      assert.deepEqual(await reached(call), expected);
      assert.deepEqual(logger.problems(), []);
    });
  }

  it('block a call when forced, or when they name no destination, unless disabled', async () => {
    const { centre, shop, reached } = await governed(providers);
    for (const rule of [
      conditionRule(Shop.name, ['=> host = x'], { force: true }),
      conditionRule(Shop.name, ['application = web =>']),
    ]) {
      centre.set(key, rule);
      await assert.rejects(shop.who(''), { code: 'NO_PROVIDER', message: /lists 3, but tags or routes leave none/ });
    }
    centre.set(key, conditionRule(Shop.name, ['=> false'], { enabled: false }));
    assert.deepEqual(await reached(), all);
  });

  it("see a generic call's own method and arguments", async () => {
    const { centre, reached } = await governed(providers);
    centre.set(key, conditionRule(Shop.name, ['method = find & arguments[0] = 7 => host = b1']));
    assert.deepEqual(await reached({ method: invokeAs('find', '$invoke'), args: ['find', ['long'], [7n]] }), ['b1']);
  });

  it("come from the service, the providers' application, the consumer's and the registry, in that order", async () => {
    const { centre, reached } = await governed([...'abcde']);
    const rule = (text: string) => `route://0.0.0.0/${Shop.name}?category=routers&rule=${encodeURIComponent(text)}`;
    centre.set('routers', [
      rule('=> host = a,b,c,d').replaceAll('%20', '+'),
      rule('=> false').replace('0.0.0.0', '10.0.0.8'),
    ]);
    assert.deepEqual(await reached(), [...'abcd']);
    centre.set('web.condition-router', conditionRule('web', ['=> host = a,b,c']));
    assert.deepEqual(await reached(), [...'abc']);
    centre.set('stock.condition-router', conditionRule('stock', ['=> host = d,e']));
    assert.deepEqual(await reached(), ['d']);
    centre.set(key, conditionRule(Shop.name, ['=> host = b']));
    assert.deepEqual(await reached(), ['b']);
  });

  it('of v3.1 share calls among destinations by weight', async () => {
    const { centre, sequence } = await governed(providers);
    const to = [{ match: 'region=east', weight: 300 }, { match: 'region=west' }, { match: 'region=north' }];
    centre.set(key, conditionRule(Shop.name, [{ from: { match: 'method=who' }, to }], { configVersion: 'v3.1' }));
    const { a1, b1 } = tally(await sequence(4000));
    assert.ok(Math.abs(a1! - 3000) < 200 && b1 === undefined, `${a1} and ${b1}`);
  });

  for (const broken of [
    '=> host',
    '=> host == a1',
    '= a1 => host = a1',
    '=> host = a1 a2',
    'a = 1 => b = 2 => c = 3',
  ]) {
    it(`report "${broken}", and keep the last good rule`, async () => {
      const { centre, reached, logger } = await governed(providers);
      centre.set(key, conditionRule(Shop.name, ['=> host = b1']));
      centre.set(key, conditionRule(Shop.name, [broken]));
      assert.deepEqual(await reached(), ['b1']);
      assert.equal(logger.entries[0]!.fields.err.code, 'RULE_INVALID');
    });
  }

  it('never run a script, and let none get in the way of other legacy rules', async () => {
    const { centre, reached, logger } = await governed(providers);
    centre.set('routers', [
      `script://0.0.0.0/${Shop.name}?category=routers&type=javascript&rule=invokers`,
      `route://0.0.0.0/${Shop.name}?rule=host%3Db1`,
    ]);
    assert.deepEqual(await reached(), ['b1']);
    assert.match(logger.problems().join(), /Only conditions can route, not a script/);
  });

  it('and tags look at no more providers for a call when 1,000 are listed', async () => {
    const { centre, sequence, work } = await governed(
      Array.from({ length: 1000 }, (_, at) => `p${at}?side=provider&odd=${at % 2}`),
    );
    centre.set(key, conditionRule(Shop.name, ['method = who => odd = 1', '=> host != p1']));
    centre.set('stock.tag-router', tagRule('stock', [{ name: 'gray', addresses: ['p3:20880'] }]));
    await sequence(1);
    work.looks = 0;
    await sequence(100);
    assert.ok(work.looks <= 200, `${work.looks}`);
  });
});

describe('tag routes', () => {
  const providers = ['a', 'b?dubbo.tag=blue', 'c?env=gray', '10.0.3.7'];
  const tagged = (tag: string, more = {}) => ({ attachments: { 'dubbo.tag': tag, ...more } });
  const untagged = ['10.0.3.7', 'a', 'c'];

  it("keep a provider's own tag for the calls that have it", async () => {
    const { reached, invoke } = await governed(providers);
    assert.deepEqual(await reached(), untagged);
    assert.deepEqual(await reached(tagged('blue')), ['b']);
    assert.deepEqual(await reached(tagged('red')), untagged);
    await assert.rejects(invoke(tagged('red', { 'dubbo.force.tag': 'true' })), { code: 'NO_PROVIDER' });
    await assert.rejects((await governed(['b?dubbo.tag=blue'])).invoke({}), { code: 'NO_PROVIDER' });
  });

  it("take the reference's tag where the call has none", async () => {
    const { reached } = await governed(providers, 'dubbo.tag=blue');
    assert.deepEqual([await reached(), await reached(tagged('red'))], [['b'], untagged]);
  });

  it('group providers by address or by parameters', async () => {
    const { centre, reached, invoke, list } = await governed(providers);
    const tags = [
      { name: 'gray', match: [{ key: 'env', value: { exact: 'gray' } }] },
      { name: 'rack', addresses: ['10.0.*.1-9:20880'] },
      { name: 'gone', addresses: ['z:20880'] },
    ];
    centre.set('stock.tag-router', tagRule('stock', tags));
    const reachedBy = (...names: string[]) => Promise.all(names.map((name) => reached(tagged(name))));
    assert.deepEqual(await reachedBy('', 'gray', 'rack', 'blue', 'gone', 'gray|x|y'), [
      ['a'],
      ['c'],
      ['10.0.3.7'],
      ['b'],
      ['a'],
      ['c'],
    ]);
    list([...providers, 'd?env=gray']);
    assert.deepEqual(await reachedBy('', 'gray'), [['a'], ['c', 'd']]);
    centre.set('stock.tag-router', tagRule('stock', tags, { force: true }));
    await assert.rejects(invoke(tagged('gone')), { code: 'NO_PROVIDER' });
    centre.set('stock.tag-router', undefined);
    assert.deepEqual(await reached(), [...untagged, 'd']);
  });

  it("give a new application's providers no call before its rule is known", async () => {
    const centre = instantCentre();
    centre.set('stock.tag-router', tagRule('stock', [{ name: 'gray', addresses: ['c'] }]));
    const { list, shop, reached } = await governed([], '', centre);
    const answer = gate();
    centre.reachable = () => answer.opened;
    list(['a', 'c']);
    await assert.rejects(shop.who(''), { code: 'NO_PROVIDER' });
    answer.open();
    assert.deepEqual(await eventually(() => reached()), ['a']);
  });
});
