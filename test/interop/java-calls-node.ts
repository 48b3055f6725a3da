import assert from 'node:assert/strict';
import { contract, genericContract, method, t } from 'tandem-rpc';
import { Who, type JavaReference } from '../servers/dubbo.js';
import { nodeShop } from './node-shop.js';
import type { Peers } from './peers.js';

export function javaCallsNode(peers: Peers): void {
  let shop: JavaReference;
  let generic: JavaReference;
  before(async () => {
    const { java, node, contracts, ofNode } = peers;
    await node.export(contracts.Shop, nodeShop(), ofNode);
    shop = await java.refer('interop.Shop', ofNode);
    generic = await java.refer('interop.Shop', { ...ofNode, generic: 'true' });
  });
  /** ShopCalls.java makes the calls and checks their results. */
  const run = (name: string, ...args: unknown[]) => peers.java.run('suite.ShopCalls', name, shop.id, ...args);

  it('reaches each overload', () => run('overloads'));
  it('calls a method inherited from a generic interface', () => run('inherited'));
  it("gets a CompletableFuture's value or exception", () => run('future'));
  it('gets 3,000 rows and 7 MiB', () => run('large'));
  it('sends attachments with one call only, and gets those of the response', () => run('attachments'));
  it('gets its $echo', () => run('echo'));
  it('is called back', () => run('callback'));
  it('calls through GenericService', () => peers.java.run('suite.ShopCalls', 'generic', generic.id));

  it('gets a size error for 9 MiB, and then an answer again', async () => {
    await assert.rejects(shop.call('zeros', [9 << 20]), /The response of zeros .*payload/s);
    assert.equal(await shop.call('nothing'), null);
  });

  it('bears fields that one side lacks', async () => {
    const Other = t.object('interop.Item', { sku: t.string, colour: t.string.nullable() });
    const Shop = contract('interop.Shop', { inspect: method([Other], t.string), rows: method([t.int], t.list(Other)) });
    const options = { ...peers.ofNode, version: 'other' };
    await peers.node.export(Shop, { inspect: JSON.stringify, rows: () => [{ sku: 'a', colour: 'red' }] }, options);
    const other = await peers.java.refer('interop.Shop', {
      ...options,
      url: peers.node.services.at(-1)!.urls[0].toString(),
    });
    assert.equal(await other.call('inspect', [{ sku: 'b', count: 2, price: '1.0' }]), '{"sku":"b","colour":null}');
    assert.deepEqual(await other.call('rows', [1]), [{ sku: 'a', count: 0 }]);
  });

  it('reaches the version that it names with the token from the registry, and is refused without it', async () => {
    const { java, node, ofNode } = peers;
    for (const version of ['1', '2'])
      await node.export(Who, { who: () => version }, { ...ofNode, version, token: true });
    for (const version of ['1', '2']) {
      assert.equal(await (await java.refer(Who.name, { ...ofNode, version })).call('who', ['']), version);
    }
    const direct = await java.refer(Who.name, {
      ...ofNode,
      version: '1',
      url: `dubbo://${node.services[0].urls[0].address}`,
    });
    await assert.rejects(direct.call('who', ['']), /RpcException.*Invalid token/s);
  });

  it('calls a generic provider through its interface', async () => {
    const options = { ...peers.ofNode, version: 'generic' };
    await peers.node.export(genericContract(Who.name), { $invoke: (...all) => all.join(' ') }, options);
    assert.equal(await (await peers.java.refer(Who.name, options)).call('who', ['x']), 'who java.lang.String x');
  });

  const runtime = 'java.lang.RuntimeException';
  for (const [what, how, ...expected] of [
    ['a declared exception', 'declared', 'interop.OutOfStock: A-1 is short 🙂'],
    [
      'a declared exception with a field that does not fit',
      'declared, with a field that does not fit',
      `${runtime}: odd`,
    ],
    ['an error and its cause', 'chain', `${runtime}: outer`, `${runtime}: inner`],
    ['a JDK exception that Node names', 'allowed', 'java.lang.IllegalArgumentException: no such sku'],
    ['a class that it lacks', 'unknown', `${runtime}: strange`],
    ["a nested call's RpcException", 'rpc', `${runtime}: a nested call failed`],
    ['a thrown string', 'text', `${runtime}: only text`],
  ]) {
    it(`catches ${what}, and does not fail over`, async () => {
      await shop.call('failures');
      const chain: string[][] = await run('caught', how);
      assert.deepEqual(
        chain.map(([className, message]) => `${className}: ${message}`),
        expected,
      );
      assert.equal(await shop.call('failures'), 1);
    });
  }

  it("gets a declared exception's fields and Node's stack", async () => {
    const [[, , fields, frame]] = await run('caught', 'declared');
    assert.equal(fields, 'interop.OutOfStock{missing=Long(9007199254740993), sku=String(A-1)}');
    assert.match(frame, /node-shop\.ts:\d+/);
  });

  it('catches a GenericException that names the class, and does not fail over', async () => {
    const caught = (how: string) => peers.java.run('suite.ShopCalls', 'caughtGenerically', generic.id, how);
    await shop.call('failures');
    assert.deepEqual(await caught('declared'), ['interop.OutOfStock', 'A-1 is short 🙂']);
    assert.deepEqual(await caught('chain'), [runtime, 'outer']);
    assert.equal(await shop.call('failures'), 2);
  });
}
