import assert from 'node:assert/strict';
import { contract, method, t } from 'tandem-rpc';
import { eventually, gate } from '../support/eventually.js';
import { answers, gateways, refused, Shop, shop, type http } from './shop.js';

describe('the gateway', function () {
  this.timeout(60_000);
  const suite = gateways(after);
  let send: ReturnType<typeof http>;
  const call = (name: string, body?: unknown) => send(`/com.shop.Shop/${name}`, body);
  before(async () => ({ send } = await suite.startGateway((await suite.startShop()).registry)));

  it('takes arguments as an array, by name, or as the sole object', async () => {
    await answers(call('order', ['tea', 2]), '2 of tea');
    await answers(call('order', '\ufeff{"count": 2, "sku": "茶"}'), '2 of 茶');
    await answers(call('echo', { text: 'hi' }), 'hi');
    await answers(call('sum', { numbers: [1, 2] }), 3);
    await answers(call('search', { colour: 'RED' }), { colour: 'RED' });
    await answers(call('search', { filter: { colour: 'RED' } }), { colour: 'RED' });
    await answers(call('search', {}), { colour: null });
    for (const body of [undefined, [], {}]) await answers(call('ping', body), 'pong');
    await answers(call('forget', [1]), null);
  });

  it('loses no digit in either direction', async () => {
    const item = { sku: 'a', id: '9007199254740993', price: '0.10000000000000000010', note: null };
    await answers(call('save', '{"sku":"a","id":9007199254740993,"price":0.10000000000000000010}'), item);
    await answers(call('save', item), item);
  });

  it('names the parameter that does not fit, and never guesses by position', async () => {
    await refused(call('order', ['tea', 1.5]), 400, /count: 1.5/);
    await refused(call('order', [null, 1]), 400, /sku/);
    await refused(call('order', { sku: 'tea', cuont: 1 }), 400, /count is missing/);
    await refused(call('order', ['tea']), 400, /takes 2 argument/);
    await refused(call('sum', [1, 2]), 400, /takes 1 argument/);
    await refused(call('echo', '"hi"'), 400, /JSON array/);
    await refused(call('ping', 'null'), 400, /JSON array/);
    await refused(call('search', { color: 'RED' }), 400, /filter.color/);
    await refused(call('echo', '["hi"'), 400, /not JSON/);
    await refused(call('echo', Buffer.from('["\xff"]', 'latin1')), 400, /UTF-8/);
    await refused(call('ping?verison=2'), 400, /verison/);
  });

  it('resolves an overload, or lists the choices', async () => {
    await answers(call('of', [true]), 'flag true');
    await answers(call('of', [2 ** 40]), `long ${2 ** 40}`);
    await answers(call('of', { big: 1 }), 'long 1');
    await refused(call('of', [1]), 400, /types=int or types=long/);
    await answers(call('of?types=int', [1]), 'int 1');
    await refused(call('of', [[]]), 400, /\(int\).*\(long\).*\(boolean\)/);
    await refused(call('of?types=float', [1]), 404, /types=boolean/);
  });

  it('picks up the routes of a contract, and converts path, query and headers', async () => {
    await answers(send('GET /items/a%2Fb%20c?p=2&price=3.50', undefined, { 'x-user': 'ann' }), [
      'a/b c',
      2,
      '3.50',
      'ann',
    ]);
    await answers(send('GET /sum?numbers=1&numbers=2'), 3);
    await answers(send('/orders', { sku: 'tea', count: 1 }), '1 of tea');
    await refused(send('GET /items/a?p=x'), 400, /page: /);
    await refused(send('GET /items/a'), 400, /page/);
    await refused(send('GET /items/a?p=1&p=2'), 400, /page: .*more than once/);
    await refused(send('GET /items/a?p=1&price=%ff'), 400, /UTF-8/);
    await refused(send('/orders', { sku: 'tea', count: 1, more: 1 }), 400, /"more"/);
    await refused(send('PATCH /items/1'), 405, /GET, DELETE/);
  });

  it('tells a business exception from what is not there', async () => {
    const problem = await refused(call('order', ['tea', 10]), 500, /^Only 9 of tea.$/);
    const { title, status, detail } = problem;
    assert.deepEqual(problem, {
      title,
      status,
      detail,
      code: 'REMOTE_ERROR',
      outcome: 'ran',
      className: 'com.shop.SoldOut',
    });
    for (const name of ['nothing', '$echo', '$invoke', 'constructor']) await refused(call(name, []), 404, /no method/);
    await refused(call('ping?version=*'), 404, /no service/);
    await refused(send('/com.shop.Nothing/ping'), 404, /no service/);
    await refused(send('GET /com.shop.Shop/ping'), 405, /POST/);
    await refused(send('GET /%zz'), 404, /Nothing is served/);
  });

  describe('with providers that change', () => {
    const { startApp, startShop, startGateway } = gateways();

    it('serves a new service with no restart, also one listed only by its instance, and misses it with a 503', async () => {
      const { registry } = await startShop();
      const { send } = await startGateway(registry);
      const Late = contract('com.shop.Late', { hi: method([], t.string) });
      const late = await startApp({ name: 'late', registry, application: { registerMode: 'instance' } });
      await late.export(Late, { hi: () => 'hello' }, { version: '2', group: 'g' });
      await eventually(() => answers(send('/com.shop.Late/hi?version=2&group=g'), 'hello'));
      await refused(send('/com.shop.Late/hi'), 404, /group=g&version=2/);
      await late.stop();
      const problem = await refused(send('/com.shop.Late/hi?version=2&group=g'), 503, /No provider/);
      assert.doesNotMatch(JSON.stringify(problem), /127\.0|file:/);
    });

    it('answers a timeout with 504 and a busy provider with 429', async () => {
      const [held, entered] = [gate<string>(), gate()];
      const ping = () => (entered.open(), held.opened);
      const { registry } = await startShop({ provider: { executes: 1 } }, { ping });
      const { send } = await startGateway(registry, {}, { consumer: { timeout: 30_000, retries: 0 } });
      const first = send('/com.shop.Shop/ping');
      await entered.opened;
      await refused(send('/com.shop.Shop/ping'), 429, /too many/);
      held.open('pong');
      await answers(first, 'pong');

      const never = gate<string>();
      const slow = await startShop({}, { ping: () => never.opened });
      const impatient = await startGateway(slow.registry, {}, { consumer: { timeout: 100, retries: 0 } });
      await eventually(async () =>
        assert.equal((await refused(impatient.send('/com.shop.Shop/ping'), 504, /in time/)).outcome, 'unknown'),
      );
      never.open('');
    });

    it("calls the version that is asked for, whatever the application's default", async () => {
      const { registry, app } = await startShop({ protocols: undefined });
      await app.export(Shop, { ...shop, ping: () => 'two' }, { version: '2', group: 'g' });
      const { send } = await startGateway(registry, {}, { consumer: { version: '2', group: 'g', timeout: 30_000 } });
      await answers(send('/com.shop.Shop/ping'), 'pong');
      await answers(send('/com.shop.Shop/ping?version=2&group=g'), 'two');
    });

    it('obeys a rule that forces a mock', async () => {
      const { send, configure } = await startGateway((await startShop()).registry);
      await answers(send('/com.shop.Shop/ping'), 'pong');
      const rule = {
        configVersion: 'v2.7',
        scope: 'service',
        key: Shop.name,
        configs: [{ side: 'consumer', addresses: ['0.0.0.0'], parameters: { 'ping.mock': 'force:return "mocked"' } }],
      };
      await configure(`${Shop.name}::.configurators`, JSON.stringify(rule));
      await eventually(() => answers(send('/com.shop.Shop/ping'), 'mocked'));
    });

    it('takes signatures from the route file where a provider publishes none', async () => {
      const { registry, service } = await startShop();
      await service.unexport();
      const silent = await startApp({ name: 'silent', registry: `${registry}?report-definition=false` });
      await silent.export(Shop, shop);
      await refused((await startGateway(registry)).send('/com.shop.Shop/ping'), 404, /route file/);
      const signatures = {
        [Shop.name]: [
          'com.shop.Item save(com.shop.Item item)',
          'int sum(java.lang.Integer[])',
          'com.shop.Filter search(com.shop.Filter)',
        ],
      };
      const types = { 'com.shop.Filter': { colour: 'com.shop.Colour' }, 'com.shop.Colour': ['RED'] };
      const { send } = await startGateway(registry, { routes: { version: 1, signatures, types } });
      await answers(send('/com.shop.Shop/sum', [[1, 2]]), 3);
      await refused(send('/com.shop.Shop/search', { colour: 'BLUE' }), 400, /colour/);
      const { json } = await send('/com.shop.Shop/save', '{"item":{"sku":"a","id":9007199254740993,"price":19.90}}');
      assert.deepEqual([json.id, json.price], ['9007199254740993', '19.90']);
    });

    it('lets a request under way finish when it stops', async () => {
      const [held, entered] = [gate<string>(), gate()];
      const { send, app } = await startGateway(
        (await startShop({}, { ping: () => (entered.open(), held.opened) })).registry,
      );
      const answer = send('/com.shop.Shop/ping');
      await entered.opened;
      const stopped = app.stop();
      await eventually(() => assert.rejects(send('GET /docs')));
      held.open('late');
      await answers(answer, 'late');
      await stopped;
    });
  });
});
