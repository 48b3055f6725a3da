import assert from 'node:assert/strict';
import { contract, method, RemoteError, RpcContext, t, type GenericService } from 'tandem-rpc';
import { Who } from '../servers/dubbo.js';
import { rows } from './node-shop.js';
import type { Peers } from './peers.js';

export function nodeCallsJava(peers: Peers): void {
  let shop: any;
  let generic: GenericService;
  before(async () => {
    shop = await peers.node.reference(peers.contracts.Shop, peers.ofJava);
    generic = await peers.node.generic('interop.Shop', peers.ofJava);
  });
  const thrownBy = (call: Promise<unknown>) =>
    call.then(
      () => assert.fail('it returned'),
      (error) => error,
    );

  it('reaches each overload', async () => {
    assert.equal(await shop.findByString('a'), 'String a');
    assert.equal(await shop.findByStringAndInt('a', 2), 'String a, int 2');
    assert.equal(await shop.findByLong(3), 'long 3');
    assert.equal(await shop.findByBoxedLong(3), 'Long 3');
  });

  it('calls a void method, and one inherited from a generic interface', async () => {
    assert.equal(await shop.nothing(), undefined);
    assert.deepEqual(await shop.byKey(5), { sku: 'key 5', count: 1, price: null });
  });

  it("gets a CompletableFuture's value or exception", async () => {
    assert.deepEqual(await shop.later('A-1'), { sku: 'A-1', count: 1, price: '0.10' });
    await assert.rejects(shop.later(null), { className: 'java.lang.IllegalArgumentException', message: 'no sku' });
  });

  it('gets 3,000 rows and 7 MiB, a size error for 9 MiB, and then an answer again', async () => {
    assert.deepEqual(await shop.rows(3000), rows(3000));
    assert.deepEqual(await shop.zeros(7 << 20), new Uint8Array(7 << 20));
    await assert.rejects(shop.zeros(9 << 20), { code: 'PAYLOAD_TOO_LARGE', outcome: 'ran' });
    assert.deepEqual(await shop.rows(1), rows(1));
  });

  it('bears fields that one side lacks', async () => {
    const Other = t.object('interop.Item', { sku: t.string, colour: t.string.nullable() });
    const Shop = contract('interop.Shop', { inspect: method([Other], t.string), rows: method([t.int], t.list(Other)) });
    const other = await peers.node.reference(Shop, peers.ofJava);
    assert.equal(
      await other.inspect({ sku: 'a', colour: 'red' }),
      'interop.Item{count=Integer(0), price=null, sku=String(a)}',
    );
    assert.deepEqual(await other.rows(1), [{ sku: 'row 0', colour: null }]);
  });

  it('sends attachments with one call only, and gets those of the response', async () => {
    for (const value of ['trace 🙂', 2n ** 63n - 1n]) {
      let reply: unknown;
      const options = { attachments: { 'Trace-Id': value }, onResponse: (all: any) => (reply = all['Reply-Trace-Id']) };
      assert.deepEqual([await RpcContext.run(options, () => shop.attachment('Trace-Id')), reply], [value, value]);
    }
    assert.equal(await shop.attachment('Trace-Id'), null);
  });

  it('is called back', async () => {
    const heard: unknown[] = [];
    const listener = { changed: (...args: unknown[]) => `heard ${heard.push(args)}` };
    assert.equal(await shop.subscribe('A-1', listener), 'heard 1 heard 2');
    assert.deepEqual(heard, [
      [{ sku: 'A-1', count: 1, price: '1.50' }, 1n],
      [{ sku: 'A-1', count: 2, price: null }, 2n ** 63n - 1n],
    ]);
  });

  it('takes the token from the registry, and is refused without it', async () => {
    const options = { ...peers.ofJava, version: '1.0.0' };
    assert.match(await (await peers.node.reference(Who, options)).who(''), /^java/);
    const direct = await peers.node.reference(Who, { ...options, url: peers.java.url });
    await assert.rejects(direct.who(''), { code: 'FORBIDDEN', outcome: 'refused' });
  });

  it('is told that nothing ran for a wrong group, version or method', async () => {
    const options = { ...peers.ofJava, version: '1.0.0', url: peers.java.url };
    for (const wrong of [{ group: 'other' }, { version: '9' }]) {
      const who = await peers.node.reference(Who, { ...options, ...wrong });
      await assert.rejects(who.who(''), { code: 'SERVICE_NOT_FOUND', outcome: 'refused' });
    }
    const other = await peers.node.reference(
      contract('interop.Shop', { absent: method([t.int], t.void) }),
      peers.ofJava,
    );
    await assert.rejects(other.absent(1), { name: 'RpcError', outcome: 'refused', message: /absent/ });
  });

  it('gets a declared exception with its fields and stack, from one run', async () => {
    await shop.failures();
    const error = await thrownBy(shop.fail('declared'));
    assert.ok(error instanceof RemoteError);
    assert.deepEqual(
      [error.className, error.message, error.fields, error.cause],
      ['interop.OutOfStock', 'A-1 is short 🙂', { sku: 'A-1', missing: 9007199254740993n }, undefined],
    );
    assert.match(error.remoteStack[0], /^suite\.JavaShop\.fail\(JavaShop\.java:\d+\)$/);
    assert.equal(await shop.failures(), 1);
  });

  it('gets the chain of causes, and an exception that has no message', async () => {
    const chain = [];
    for (let each = await thrownBy(shop.fail('chain')); each; each = each.cause)
      chain.push(`${each.className}: ${each.message}`);
    assert.deepEqual(chain, [
      'java.lang.IllegalStateException: outer',
      'java.lang.RuntimeException: middle',
      'java.lang.NullPointerException: inner',
    ]);
    await assert.rejects(shop.fail('bare'), { className: 'java.lang.IllegalArgumentException', message: '' });
  });

  it("gets an exception outside Java's allow list, or is told that the call ran", async () => {
    const once: any = await peers.node.reference(peers.contracts.Shop, { ...peers.ofJava, retries: 0 });
    const sent = { className: 'java.lang.ArithmeticException', message: 'by zero' };
    await assert.rejects(
      once.fail('unlisted'),
      peers.version === '3.3' ? { code: 'INVALID_RESULT', outcome: 'ran' } : sent,
    );
  });

  it('calls with no contract, with and without type names', async () => {
    const item = { class: 'interop.Item', sku: 'A-1', count: 1, price: '0.10' };
    assert.equal(await generic.$echo('ping'), 'ping');
    assert.equal(await generic.$invoke('find', ['java.lang.Long'], [3]), 'Long 3');
    assert.equal(await generic.$invoke('nothing', [], []), null);
    assert.match(await generic.$invoke<string>('inspect', null, [item]), /price=BigDecimal\(0\.10\)/);
    assert.deepEqual(await generic.$invokeAsync('later', ['java.lang.String'], ['A-1']), item);
  });

  it("gets an exception's class and message from a generic call", async () => {
    await assert.rejects(generic.$invoke('fail', null, ['declared']), {
      name: 'RemoteError',
      className: 'interop.OutOfStock',
      message: 'A-1 is short 🙂',
    });
  });

  it('calls a generic provider through a contract', async () => {
    const who = await peers.node.reference(Who, { ...peers.ofJava, version: 'generic' });
    assert.equal(await who.who('x'), 'who java.lang.String x');
  });
}
