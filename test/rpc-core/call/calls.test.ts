import assert from 'node:assert/strict';
import { arg, contract, method, RemoteError, RpcContext, t } from 'tandem-rpc';
import { eventually, gate } from '../../support/eventually.js';
import { callsBy, ways } from './ways.js';

const Item = t.object('com.shop.Item', { sku: t.string, count: t.int, price: t.decimal });
const Listener = contract('com.shop.Listener', { changed: method([t.string], t.int) });
const one = (signature: any) => contract('com.shop.Stock', { run: signature });
const Echo = one(method([t.string], t.string));

for (const way of ways) {
  describe(`a call, ${way}`, () => {
    const { connect } = callsBy(way);

    it('copies its arguments and its result', async () => {
      const kept: any[] = [];
      const client = await connect(one(method([Item], Item)), { run: (item: any) => (kept.push(item), item) });
      const item = { sku: 'A-1', count: 2, price: '19.90' };
      const answer = client.run(item);
      item.count = 3;
      assert.deepEqual(await answer, { sku: 'A-1', count: 2, price: '19.90' });
      assert.notEqual(await answer, kept[0]);
    });

    it('reaches each overload', async () => {
      const Finder = contract('com.shop.Finder', {
        find: method([t.string], t.string),
        findPage: method([t.string, t.int], t.string, { name: 'find' }),
      });
      const client = await connect(Finder, {
        find: () => 'all',
        findPage: (_: string, page: number) => `page ${page}`,
      });
      assert.deepEqual([await client.find('a'), await client.findPage('a', 2)], ['all', 'page 2']);
    });

    it('refuses an argument that does not fit, or one too many, before it is sent', async () => {
      let runs = 0;
      const client = await connect(one(method([arg('count', t.int)], t.void)), { run: () => void runs++ });
      const refusal = { code: 'INVALID_ARGUMENT', outcome: 'not-sent' };
      await assert.rejects(client.run(1.5), { ...refusal, message: 'run: count: 1.5 is not an int' });
      await assert.rejects(client.run(), refusal);
      await assert.rejects(client.run(1, 2), refusal);
      assert.equal(await client.run(1), undefined);
      assert.equal(runs, 1);
    });

    it('says that the method ran when its result does not fit', async () => {
      const client = await connect(Echo, { run: () => null }, { retries: 0 });
      await assert.rejects(client.run('a'), { code: 'INVALID_RESULT', outcome: 'ran', message: /run: result: null/ });
    });

    it("brings the provider's exception back, and never retries it", async () => {
      let runs = 0;
      const run = async () => {
        runs++;
        throw new Error('out of stock');
      };
      const error = await (await connect(Echo, { run })).run('a').catch((thrown: unknown) => thrown);
      assert.ok(error instanceof RemoteError);
      assert.deepEqual([error.message, runs], ['out of stock', 1]);
    });

    it('times out with an unknown outcome, and drops the late answer', async () => {
      const late = gate<string>();
      const implementation = { run: (text: string) => (text === 'slow' ? late.opened : text) };
      const client = await connect(Echo, implementation, { retries: 0 });
      const slow = RpcContext.run({ timeout: 100 }, () => client.run('slow'));
      await assert.rejects(slow, { code: 'TIMEOUT', outcome: 'unknown' });
      late.open('late');
      assert.equal(await client.run('next'), 'next');
    });

    it('is cancelled by a signal, before it is sent or after', async () => {
      const [arrived, held] = [gate(), gate<string>()];
      const client = await connect(Echo, { run: () => (arrived.open(), held.opened) });
      const controller = new AbortController();
      const call = () => RpcContext.run({ signal: controller.signal }, () => client.run('a'));
      const running = call();
      await arrived.opened;
      controller.abort();
      await assert.rejects(running, { code: 'CANCELLED', outcome: 'unknown' });
      await assert.rejects(call(), { code: 'CANCELLED', outcome: 'not-sent' });
      held.open('');
    });

    it('does not wait for the method when it is one-way', async () => {
      const [heard, held] = [[] as string[], gate<string>()];
      const implementation = { run: (text: string) => (heard.push(text), held.opened) };
      const client = await connect(Echo, implementation, { methods: { run: { return: false } } });
      assert.equal(await client.run('a'), undefined);
      await eventually(() => assert.deepEqual(heard, ['a']));
      held.open('');
    });

    it('lets the provider call a callback, during the call and after it', async () => {
      let kept: any;
      const run = (listener: any) => (kept = listener).changed('during');
      const client = await connect(one(method([t.callback(Listener)], t.int)), { run });
      assert.equal(await client.run({ changed: (what: string) => what.length }), 6);
      assert.equal(await kept.changed('after'), 5);
    });

    it('answers many calls at once, each with its own result', async () => {
      const run = async (text: string) => (Number(text) % 3 ? text : new Promise((done) => setImmediate(done, text)));
      const client = await connect(Echo, { run });
      const texts = Array.from({ length: 2000 }, (_, index) => String(index));
      assert.deepEqual(await Promise.all(texts.map((text) => client.run(text))), texts);
    });

    it('carries 3,000 rows', async () => {
      const rows = Array.from({ length: 3000 }, (_, count) => ({
        sku: `商品-${count}`.repeat(20),
        count,
        price: '1.50',
      }));
      const client = await connect(one(method([], t.list(Item))), { run: () => rows });
      assert.deepEqual(await client.run(), rows);
    });
  });
}
