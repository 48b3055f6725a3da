import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Transactions } from 'tandem-rpc/tx';
import { freePort } from '../../support/ports.js';
import { boom, fail, recordedAction, transactionalApplications } from '../harness.js';

describe('a transaction over HTTP', () => {
  const { own, startTx } = transactionalApplications();

  async function serve(tx: Transactions, listener: RequestListener) {
    const server = createServer((request, response) =>
      tx.middleware(request, response, () => listener(request, response)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    own(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  }

  it("enlists the server's branch, also from a listener for the body", async () => {
    const [server, { tx }] = [await startTx(), await startTx()];
    const { act, phases } = recordedAction(server.tx);
    const url = await serve(server.tx, (request, response) => {
      request.resume().on('end', () => act(String(request.headers.label)).finally(() => response.end()));
    });
    const post = (label: string) => tx.fetch(url, { method: 'POST', headers: { label }, body: 'x'.repeat(500_000) });
    await tx.run(() => post('a'));
    await assert.rejects(
      tx.run(() => post('b').then(fail)),
      boom,
    );
    assert.deepEqual(phases, ['try a', 'confirm a', 'try b', 'cancel b']);
  });

  it("reads Java's header, and leaves nothing to the next request", async () => {
    const { tx } = await startTx();
    const url = await serve(tx, (_request, response) => response.end(tx.xid() ?? 'none'));
    const get = (headers = {}) => tx.fetch(url, { headers }).then((response) => response.text());
    assert.equal(await get({ TX_XID: 'java:8091:1' }), 'java:8091:1');
    assert.equal(await get(), 'none');
    assert.equal(await get({ 'TX-XID': 'java:8091:2' }), 'java:8091:2');
    assert.equal((await fetch(url, { headers: { TX_XID: 'a b' } })).status, 400);
  });

  it('turns the reply of a participant that can only roll back into a 500, and marks the caller', async () => {
    const { tx } = await startTx();
    const url = await serve(tx, (_request, response) => (tx.setRollbackOnly(), response.end('fine')));
    const work = async () => assert.equal((await tx.fetch(url)).status, 500);
    await assert.rejects(tx.run(work), { code: 'ROLLBACK_ONLY' });
  });

  it('can only roll back after a write whose answer was lost', async () => {
    const { tx } = await startTx();
    const cut = await serve(tx, (request) => request.socket.destroy());
    const proxy = await serve(tx, (_request, response) => response.writeHead(504).end());
    const send = (url: string, method: string) => tx.run(() => tx.fetch(url, { method }).catch(() => {}));
    for (const url of [cut, proxy]) {
      await assert.rejects(send(url, 'POST'), { code: 'ROLLBACK_ONLY' });
      await send(url, 'GET');
    }
    await send(`http://127.0.0.1:${await freePort()}/`, 'POST');
  });
});
