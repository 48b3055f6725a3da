import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { arg, contract, method, RpcContext, t } from 'tandem-rpc';
import { springCloud } from 'tandem-rpc/gateway';
import { transactions } from 'tandem-rpc/tx';
import { fileRegistry } from '../support/applications.js';
import { eventually } from '../support/eventually.js';
import { freePort } from '../support/ports.js';
import { sharedCoordinator } from '../tx-integration/harness.js';
import { gateways } from './shop.js';

/** As its client sees the shop: by its requests alone. */
const Remote = contract('com.client.Remote', {
  look: method([arg('name', t.string), arg('p', t.int)], t.list(t.any()), { http: 'GET /items/{name}' }),
  say: method([t.string], t.string, { http: 'POST /echo' }),
  buy: method([arg('sku', t.string), arg('count', t.int)], t.string, { http: 'POST /orders' }),
  other: method([], t.string, { http: 'GET /other' }),
});

describe('Spring Cloud neighbours', function () {
  this.timeout(60_000);
  const { own, startApp, startShop } = gateways();
  const asNeighbour = () => ({ plugins: [springCloud()], application: { registerMode: 'interface' as const } });

  async function startCloud(registry: string, name = 'caller', ...plugins: any[]) {
    const cloud = springCloud();
    return {
      cloud,
      app: await startApp({
        name,
        registry,
        plugins: [...plugins, cloud],
        consumer: { timeout: 30_000, version: 'unrelated' },
      }),
    };
  }
  async function startServer(registry: string, name: string, handler: RequestListener) {
    const server = own(createServer(handler).listen(0, '127.0.0.1'));
    await once(server, 'listening');
    const { cloud, app } = await startCloud(registry, name);
    await cloud.register({ host: '127.0.0.1', port: (server.address() as AddressInfo).port });
    return { cloud, app };
  }

  it('balances a fetch by name, passes over a dead instance, and sends the XID', async () => {
    const registry = fileRegistry();
    const answering =
      (name: string): RequestListener =>
      (request, response) =>
        request.pipe(response.setHeader('by', name).setHeader('seen', `${request.url} ${request.headers.tx_xid}`));
    const first = await startServer(registry, 'Notes', answering('one'));
    const second = await startServer(registry, 'Notes', answering('two'));
    await first.cloud.register({ host: '127.0.0.1', port: await freePort() });
    const tx = transactions({ coordinator: (await sharedCoordinator()).address });
    const { cloud } = await startCloud(registry, 'caller', tx);

    const servers = new Set<string | null>();
    for (let count = 0; count < 3; count++) {
      await tx.run(async () => {
        const response = await cloud.fetch('http://Notes/a?b=c', { method: 'POST', body: 'hi' });
        assert.deepEqual([await response.text(), response.headers.get('seen')], ['hi', `/a?b=c ${tx.xid()}`]);
        servers.add(response.headers.get('by'));
      });
    }
    assert.deepEqual([...servers].sort(), ['one', 'two']);
    await Promise.all([first.app.stop(), second.app.stop()]);
    await eventually(() => assert.rejects(cloud.fetch('http://Notes/'), { code: 'NO_PROVIDER', message: /Notes/ }));
  });

  it('makes a client of a contract, which repeats only reads and falls back on its mock', async () => {
    const registry = fileRegistry();
    const requests: string[] = [];
    const { app } = await startServer(registry, 'notes', ({ method, url }, response) => {
      requests.push(`${method} ${url}`);
      response.writeHead(url === '/v1/other' ? 404 : 503).end('no');
    });
    const { cloud } = await startCloud(registry);
    const client = await cloud.client(Remote, {
      application: 'notes',
      path: '/v1',
      mock: { say: (text) => `mock ${text}` },
    });
    await assert.rejects(client.other(), { className: 'HttpError', fields: { status: 404, body: 'no' } });
    await assert.rejects(client.look('a', 1), { code: 'PROVIDER_ERROR' });
    assert.equal(await client.say('a'), 'mock a');
    assert.deepEqual(requests, ['GET /v1/other', ...Array(3).fill('GET /v1/items/a?p=1'), 'POST /v1/echo']);
    await app.stop();
    await eventually(() => assert.rejects(client.other(), { code: 'NO_PROVIDER' }));
    assert.equal(await client.say('b'), 'mock b');
  });

  it('carries over dubbo:// the calls that the REST metadata matches, with their own cluster', async () => {
    const way = () => RpcContext.incoming()!.url.protocol;
    const { registry, app } = await startShop(asNeighbour(), {
      echo: (text) => `${text} by ${way()}`,
      find: (...args) => [way(), ...args],
    });
    const { cloud } = await startCloud(registry);
    let joined = 0;
    const counting = {
      name: 'counting',
      join: (providers: any) => ({ invoke: (call: any) => (joined++, providers.pick(call).invoke(call)) }),
    };
    const client = await cloud.client(Remote, {
      application: 'shop',
      dubbo: { cluster: counting },
      methods: { say: { dubbo: false } },
      mock: { buy: () => 'later' },
    });
    assert.deepEqual(await client.look('a b', 2), ['dubbo', 'a b', 2, null, null]);
    assert.equal(await client.say('hi'), 'hi by rest');
    await assert.rejects(client.other(), { code: 'METHOD_NOT_FOUND', message: /GET \/other/ });
    await assert.rejects(client.buy('tea', 10), { className: 'com.shop.SoldOut' });
    assert.equal(joined, 2);

    const one = await cloud.client(Remote, { application: 'shop', methods: { say: { dubbo: true } } });
    assert.deepEqual([await one.say('hi'), (await one.look('a', 1))[0]], ['hi by dubbo', 'rest']);
    for (const dubbo of [true, false]) {
      const response = await cloud.fetch('http://shop/echo', { method: 'POST', body: 'hi', dubbo });
      assert.equal(await response.text(), dubbo ? 'hi by dubbo' : 'hi by rest');
      assert.equal((await cloud.fetch('http://shop/items/a?p=x', { dubbo })).status, 400);
    }
    await app.stop();
    assert.equal(await client.buy('tea', 1), 'later');
  });

  it('never mixes Dubbo’s instances with Spring Cloud’s', async () => {
    await assert.rejects(startShop({ plugins: [springCloud()] }), { code: 'CONFIG_INVALID', message: /registerMode/ });
    const { registry } = await startShop({ plugins: [springCloud({ name: 'shop-http' })] });
    const { cloud } = await startCloud(registry);
    assert.equal(await (await cloud.fetch('http://shop-http/sum?numbers=4')).json(), 4);
    await assert.rejects(cloud.fetch('http://shop/sum'), { code: 'NO_PROVIDER' });
  });
});
