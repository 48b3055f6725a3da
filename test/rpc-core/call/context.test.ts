import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { contract, method, RpcContext, t } from 'tandem-rpc';
import { eventually, gate } from '../../support/eventually.js';
import { callsBy, ways } from './ways.js';

const Front = contract('com.shop.Front', { run: method([], t.any()) });
const Back = contract('com.shop.Back', { run: method([], t.any()) });
const incoming = () => RpcContext.incoming()!;
const attachment = (key: string) => incoming().attachments[key] ?? null;
const leftMs = () => incoming().deadline - performance.now();

for (const way of ways) {
  describe(`the RPC context, ${way}`, () => {
    const { connect } = callsBy(way);

    it('names the caller, the service and the method', async () => {
      const run = () => {
        const { url, method: name, remoteAddress, remoteApplication } = incoming();
        return [url.interfaceName, url.get('version'), name, remoteAddress!.split(':')[0], remoteApplication];
      };
      const client = await connect(Front, { run }, { version: '2' }, { version: '2' });
      const caller = way === 'in process' ? 'provider' : 'consumer';
      assert.deepEqual(await client.run(), ['com.shop.Front', '2', 'run', '127.0.0.1', caller]);
      assert.equal(RpcContext.incoming(), undefined);
    });

    it('carries an attachment on the calls inside run, and on no other', async () => {
      const client = await connect(Front, { run: () => attachment('traceId') });
      assert.equal(await RpcContext.run({ attachments: { traceId: 7n } }, () => client.run()), 7n);
      assert.equal(await client.run(), null);
    });

    it('leaks nothing between concurrent calls, in either direction', async () => {
      const run = async () => {
        const own = attachment('id') as number;
        for (let turns = own % 5; turns > 0; turns--) await nextTurn();
        incoming().responseAttachments.id = attachment('id');
        return own;
      };
      const client = await connect(Front, { run });
      const call = async (id: number) => {
        let heard;
        const options = { attachments: { id }, onResponse: (attachments: any) => (heard = attachments.id) };
        assert.deepEqual([await RpcContext.run(options, () => client.run()), heard], [id, id]);
      };
      await Promise.all(Array.from({ length: 300 }, (_, id) => call(id)));
    });

    it('returns response attachments with an exception too', async () => {
      const run = () => {
        incoming().responseAttachments.reason = 'closed';
        throw new Error('no');
      };
      const client = await connect(Front, { run });
      let heard: any;
      await assert.rejects(RpcContext.run({ onResponse: (all) => (heard = all) }, client.run), /no/);
      assert.equal(heard.reason, 'closed');
    });

    it('passes attachments along a chain, except those that a provider withholds', async () => {
      const back = await connect(Back, { run: () => ['tenant', 'secret', 'interface'].map(attachment) });
      const front = await connect(Front, {
        run: () => RpcContext.run({ attachments: { secret: undefined } }, back.run),
      });
      const seen = await RpcContext.run({ attachments: { tenant: 'a', secret: 'b' } }, front.run);
      assert.deepEqual(seen, ['a', null, 'com.shop.Back']);
    });

    it('cannot redirect a call by its attachments', async () => {
      const client = await connect(Front, { run: () => attachment('path') });
      const attachments = { path: 'com.shop.Other', group: 'other', version: '9' };
      assert.equal(await RpcContext.run({ attachments }, client.run), 'com.shop.Front');
    });

    it('shrinks the deadline along a chain', async () => {
      const back = await connect(Back, { run: leftMs }, { timeout: 600_000 });
      const front = await connect(Front, { run: back.run }, { timeout: 20_000 });
      const [direct, chained] = [await back.run(), await front.run()];
      assert.ok(direct > 500_000 && chained > 0 && chained <= 20_001, `${direct} and ${chained}`);
    });

    it("does not pass on the caller's timeout when the countdown is off", async () => {
      const back = await connect(Back, { run: leftMs }, { timeout: 600_000 });
      const front = await connect(Front, { run: back.run }, { timeout: 20_000 }, { enableTimeoutCountdown: false });
      assert.ok((await front.run()) > 500_000);
    });

    it('sends nothing on behalf of a caller that has given up', async () => {
      const onward = gate<Promise<unknown>>();
      const back = await connect(Back, { run: () => 'ran' });
      const run = async () => {
        await eventually(() => assert.ok(leftMs() < 0));
        onward.open(back.run());
      };
      const front = await connect(Front, { run }, { timeout: 50, retries: 0 });
      await Promise.all([
        front.run().catch(() => {}),
        assert.rejects(onward.opened, { code: 'TIMEOUT', outcome: 'not-sent' }),
      ]);
    });

    it('frees work that a method leaves running from the deadline', async () => {
      const answered = gate();
      let later: Promise<any>;
      const back = await connect(Back, { run: leftMs }, { timeout: 600_000 });
      const front = await connect(Front, { run: () => ((later = answered.opened.then(() => back.run())), null) });
      await front.run();
      answered.open();
      assert.ok((await later!) > 500_000);
    });

    it("starts every incoming call without the caller's slots", async () => {
      const slot = RpcContext.slot<string>();
      const client = await connect(Front, { run: () => slot.get() ?? null });
      assert.deepEqual(await slot.run('mine', async () => [await client.run(), slot.get()]), [null, 'mine']);
    });
  });
}
