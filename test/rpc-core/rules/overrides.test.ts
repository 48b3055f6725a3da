import assert from 'node:assert/strict';
import { watchProviderOverrides } from '../../../rpc-core/rules/provider-overrides.js';
import { eventually } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';
import { providerUrl, Shop, timesOut } from '../cluster/farm.js';
import { governed, instantCentre, overrideRule, serviceKey } from './rules.js';

const key = `${serviceKey}.configurators`;
const [a, b] = ['10.0.1.1', '10.0.2.1'];
const forConsumers = (parameters: object, item = {}, rest = {}) =>
  overrideRule(Shop.name, [{ side: 'consumer', parameters, ...item }], rest);
const legacy = (address: string, query: string) => `override://${address}/${Shop.name}?category=configurators&${query}`;

describe("a consumer's overrides", () => {
  for (const [item, expected] of [
    [{}, [a, b]],
    [{ side: 'provider' }, []],
    [{ addresses: ['10.0.0.9'] }, [a, b]],
    [{ addresses: ['10.0.0.8'] }, []],
    [{ applications: ['app', 'web'] }, [a, b]],
    [{ applications: ['stock'] }, []],
    [{ providerAddresses: [`${b}:20880`] }, [b]],
    [{ providerAddresses: [`${b}:20881`] }, []],
    [{ enabled: false }, [a, b]],
    [{ type: 'weight', enabled: false }, []],
    [{ match: { providerAddress: { cird: '10.0.1.0/24' } } }, [a]],
    [{ match: { providerAddress: { wildcard: '10.0.2.*' }, address: { exact: '10.0.0.9' } } }, [b]],
    [{ match: { app: { oneof: [{ exact: 'x' }, { prefix: 'we' }] } } }, [a, b]],
    [{ match: { service: { oneof: [{ regex: 'shop' }] } } }, []],
    [{ match: { param: [{ key: 'env', value: { exact: 'gray' } }] } }, [a]],
    [{ match: { param: [{ key: 'env', value: { empty: true } }] } }, [b]],
  ] as const) {
    it(`with ${JSON.stringify(item)} reach ${expected.join(' and ') || 'nobody'}`, async () => {
      const { centre, setting, logger } = await governed([`${a}?env=gray`, b]);
      centre.set(key, forConsumers({ timeout: 7 }, item));
      assert.deepEqual(
        [a, b].filter((host) => setting('timeout')[host] === '7'),
        expected,
      );
      assert.deepEqual(logger.problems(), []);
    });
  }

  it("rank legacy below the application's below the service's, and each removal uncovers the next", async () => {
    const { centre, setting } = await governed([a], 'timeout=1');
    centre.set(key, forConsumers({ timeout: 4 }));
    centre.set('web.configurators', forConsumers({ timeout: 3 }, {}, { scope: 'application', key: 'web' }));
    centre.set('configurators', [legacy('0.0.0.0', 'timeout=2')]);
    const seen = [setting('timeout')[a]];
    for (const [name, value] of [[key], ['web.configurators', ' '], ['configurators', []]] as [string, any][]) {
      centre.set(name, value);
      seen.push(setting('timeout')[a]);
    }
    assert.deepEqual(seen, ['4', '3', '2', '1']);
  });

  it('in legacy form go by host, port, priority and conditions', async () => {
    const { centre, setting } = await governed([`${a}?env=gray`, b], 'retries=9');
    const rules = [
      legacy('10.0.0.9', 'timeout=3'),
      legacy('0.0.0.0', 'timeout=1&actives=2&priority=2'),
      legacy('0.0.0.0', 'actives=1&priority=1'),
      legacy('10.0.0.8', 'timeout=8'),
      legacy(`${b}:20880`, 'weight=5'),
      legacy('0.0.0.0', '~env=gray&weight=6'),
      legacy('0.0.0.0', 'weight=7&application=other'),
      legacy('0.0.0.0', 'weight=8&enabled=false'),
      legacy('0.0.0.0', 'retries=1&forks=4').replace('override', 'absent'),
    ];
    for (const [name, value] of [
      ['configurators', rules],
      [key, JSON.stringify(rules)],
    ] as const) {
      centre.set('configurators', []);
      centre.set(name, value);
      assert.deepEqual(
        ['timeout', 'actives', 'retries', 'forks'].map((each) => setting(each)[a]),
        ['3', '2', '9', '4'],
      );
      assert.deepEqual(setting('weight'), { [a]: '6', [b]: '5' });
    }
  });

  it('change the retries, the balancer and the mock, but not which service is called', async () => {
    const { centre, shop, answers, calls, setting, sequence } = await governed([a, b]);
    centre.set(
      key,
      forConsumers({ loadbalance: 'roundrobin', 'all.retries': 0, 'count.mock': 'force:return 3', group: 'x' }),
    );
    assert.deepEqual(await sequence(4), [a, b, a, b]);
    assert.equal(await shop.count(), 3n);
    answers['*'] = timesOut;
    await assert.rejects(shop.all());
    assert.equal(calls.length, 5);
    assert.equal(setting('group')[a], undefined);
  });

  it('for some providers do not force a mock on the calls to all', async () => {
    const { centre, shop } = await governed([`${a}?env=gray`, b]);
    const match = { param: [{ key: 'env', value: { exact: 'gray' } }] };
    centre.set(key, forConsumers({ mock: 'force:return null' }, { match }));
    assert.notEqual(await shop.who(''), null);
  });

  it('are read as old Admins wrote them, with a class tag, nulls and CRLF, and keep 1.10 whole', async () => {
    const { centre, setting } = await governed([a]);
    const lines = ['!!org.apache.dubbo.admin.model.store.OverrideDTO', 'configVersion: v2.7', `key: ${Shop.name}`];
    const item = ['configs:', '- side: consumer', '  applications: null', '  parameters:', '    revision: 1.10'];
    centre.set(key, `\ufeff${[...lines, ...item].join('\r\n')}`);
    assert.equal(setting('revision')[a], '1.10');
  });

  for (const [text, reason] of [
    ['configs: [', /at line 1/],
    ['just words', /must be a mapping/],
    [`key: ${Shop.name}`, /configs is missing/],
    [overrideRule(Shop.name, [{ parameters: { timeout: 2 } }]), /configs\[0\].side must be consumer or provider/],
    [overrideRule(Shop.name, [{ side: 'consumer' }]), /configs\[0\].parameters is missing/],
    [forConsumers({ timeout: 'soon' }), /timeout is "soon"/],
    [forConsumers({ loadbalance: 'best' }), /loadbalance is "best"/],
    [forConsumers({ mock: 'force:return {' }), /mock is/],
    [forConsumers({ timeout: 2 }, { match: { app: { oneof: [{ regex: '(' }] } } }), /regular expression/],
  ] as const) {
    it(`report ${reason.source}, and keep the last good rule`, async () => {
      const { centre, setting, logger } = await governed([a]);
      centre.set(key, forConsumers({ timeout: 7 }));
      centre.set(key, text);
      assert.equal(setting('timeout')[a], '7');
      assert.match(logger.problems().join(), reason);
      assert.deepEqual([logger.entries[0]!.fields.rule, logger.entries[0]!.fields.err.code], [key, 'RULE_INVALID']);
    });
  }

  it('do not mind a value that is meant for another application, or for no side', async () => {
    const { centre, setting } = await governed([a]);
    const theirs = { side: 'consumer', applications: ['java'], parameters: { loadbalance: 'adaptive' } };
    centre.set(
      key,
      overrideRule(Shop.name, [
        theirs,
        { parameters: { timeout: 'no side' } },
        { side: 'consumer', parameters: { timeout: 7 } },
      ]),
    );
    assert.equal(setting('timeout')[a], '7');
  });

  it('wait for a centre that is down without holding up calls, and leave no watch behind', async () => {
    const centre = instantCentre();
    centre.set(key, forConsumers({ timeout: 7 }));
    centre.reachable = () => Promise.reject(new Error('down'));
    const { shop, setting, logger, cluster } = await governed([a], '', centre);
    assert.equal(await shop.who(''), a);
    assert.match(logger.problems()[0]!, /cannot be read.*down/);
    centre.reachable = async () => {};
    await eventually(() => assert.equal(setting('timeout')[a], '7'));
    await cluster.close();
    assert.equal(centre.watches.size, 0);
  });
});

describe("a provider's overrides", () => {
  const forProviders = (parameters: object, item = {}) =>
    overrideRule(Shop.name, [{ side: 'provider', parameters, ...item }]);

  it('are reported at the start and on each change that concerns it', async () => {
    const centre = instantCentre();
    const logger = recordingLogger();
    const weights: unknown[] = [];
    centre.set(key, forProviders({ weight: 1 }));
    const options = {
      url: providerUrl(`${a}?application=stock`),
      registry: centre.registry,
      centre: centre.registry,
      logger,
    };
    const watch = await watchProviderOverrides(options, (url) => weights.push(url.get('weight')));
    assert.deepEqual(weights, ['1']);
    centre.set(key, forProviders({ weight: 2 }, { addresses: [`${a}:20880`] }));
    centre.set(key, forProviders({ weight: 2, note: 'x&token=y' }));
    assert.match(logger.problems().join(), /note cannot be registered/);
    centre.set(key, forProviders({ weight: 3 }, { addresses: [`${a}:20881`] }));
    centre.set(key, forConsumers({ weight: 4 }));
    centre.set('configurators', [legacy(a, 'weight=5')]);
    centre.set('configurators', [legacy(`${a}:20880`, 'weight=6')]);
    assert.deepEqual(weights, ['1', '2', undefined, '6']);
    await watch.close();
    assert.equal(centre.watches.size, 0);
  });
});
