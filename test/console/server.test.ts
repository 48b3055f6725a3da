import assert from 'node:assert/strict';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { accessCheck } from '../../console/access.js';
import { coordinatorApi, coordinatorRoutes } from '../../console/api/coordinator.js';
import { remoteCoordinatorApi } from '../../console/api/remote.js';
import { servicesApi } from '../../console/api/services.js';
import { openConsole } from '../../console/server.js';
import { cleanup } from '../support/cleanup.js';
import { recordingLogger } from '../support/logger.js';
import { sharedCoordinator } from '../tx-integration/harness.js';

describe('the console’s server', () => {
  const own = cleanup();
  const json = { 'content-type': 'application/json' };

  async function start(token?: string) {
    const acted: unknown[] = [];
    const api = {
      ...coordinatorApi(await sharedCoordinator()),
      'POST act': async (input: object) => acted.push(input),
    };
    const server = own(
      await openConsole({ host: '127.0.0.1', port: 0, setting: '', token, api, logger: recordingLogger() }),
    );
    const ask = (path: string, headers = {}, body?: string) =>
      new Promise<{ status: number; headers: any; body: string }>((resolve, reject) => {
        request(server.url, { path, method: body === undefined ? 'GET' : 'POST', headers }, async (response) =>
          resolve({ status: response.statusCode!, headers: response.headers, body: await text(response) }),
        )
          .on('error', reject)
          .end(body);
      });
    return {
      ...server,
      acted,
      ask,
      act: async (headers: object, body = '{}') => (await ask('/api/v1/act', headers, body)).status,
    };
  }

  it('needs a long token off loopback', () => {
    for (const [host, token] of [['0.0.0.0'], ['::', 'short'], ['127.example.com'], ['']])
      assert.throws(() => accessCheck(host!, token), { code: 'CONFIG_INVALID', message: /TANDEM_CONSOLE_TOKEN/ });
    accessCheck('0.0.0.0', 'sixteen-or-more-characters');
  });

  it('serves the page’s files and no others, under a policy that allows nothing foreign', async () => {
    const { ask } = await start();
    const { status, headers } = await ask('/');
    assert.equal(status, 200);
    assert.match(headers['content-security-policy'], /^default-src 'none'.*frame-ancestors 'none'/);
    for (const path of ['/../server.ts', '/views', '/api/v1/act', '/api/v1/constructor'])
      assert.equal((await ask(path)).status, 404, path);
  });

  it('acts for its own page and for programs, and for no other site', async () => {
    const { act, acted, ask, url } = await start();
    for (const headers of [
      { 'content-type': 'text/plain' },
      { ...json, origin: 'http://shop.example' },
      { ...json, origin: 'null' },
      { ...json, 'sec-fetch-site': 'same-site' },
      { ...json, host: 'shop.example', origin: 'http://shop.example' },
    ])
      assert.equal(await act(headers), 403, JSON.stringify(headers));
    assert.equal((await ask('/api/v1/transactions', { host: 'shop.example' })).status, 403);
    assert.deepEqual(acted, []);
    assert.deepEqual([await act(json), await act({ ...json, origin: new URL(url).origin })], [200, 200]);
  });

  it('with a token, tells nothing without it, under any name', async () => {
    const { act, ask, url } = await start('sesame');
    assert.deepEqual(
      [(await ask('/api/v1/about')).status, await act({ ...json, authorization: 'Bearer sesam' })],
      [401, 401],
    );
    assert.equal(await act({ ...json, authorization: 'Bearer sesame', host: 'console.example' }), 200);
    await assert.rejects(remoteCoordinatorApi(url, undefined)['GET pools'](), /TANDEM_CONSOLE_TOKEN/);
    assert.ok(Array.isArray(await remoteCoordinatorApi(url, 'sesame')['GET pools']()), 'it lists the pools');
  });

  it('refuses bad input by name', async () => {
    const { act, acted, url, close } = await start();
    for (const body of ['', 'null', '[]', '"a"', '{"size":3}']) assert.equal(await act(json, body), 400, body);
    assert.deepEqual([await act(json, `{"a":"${'x'.repeat(2 ** 20)}"}`), acted], [413, []]);

    const remote = remoteCoordinatorApi(url, undefined);
    await assert.rejects(remote['GET transactions']({ limit: '1e3' }), { code: 'INPUT_INVALID', message: /limit/ });
    await assert.rejects(remote['GET transactions']({ state: 'lost' }), /open, finishing, stopped/);
    await assert.rejects(remote['POST transactions/resolve']({ xid: 'a:1:1' }), /branch is missing/);
    await assert.rejects(remote['GET transactions/show']({ xid: 'a:1:1' }), { code: 'TRANSACTION_NOT_FOUND' });
    const call = servicesApi({} as never)['POST services/call'];
    await assert.rejects(call({ interfaceName: 'a.B', method: 'timeout=1' }), { code: 'INPUT_INVALID' });
    await close();
    await assert.rejects(remote['GET pools'](), { code: 'COORDINATOR_UNREACHABLE' });
  });

  it('offers from afar all that a coordinator offers', async () => {
    assert.deepEqual(Object.keys(coordinatorApi(await sharedCoordinator())), coordinatorRoutes);
  });
});
