import assert from 'node:assert/strict';
import { Who } from '../servers/dubbo.js';
import { applications } from '../support/applications.js';
import { eventually } from '../support/eventually.js';
import { nodeShop } from './node-shop.js';
import { timeout, type Peers } from './peers.js';
import { wiretap } from './wiretap.js';

const hessian2 = 2;
const fastjson2 = 23;

/** What passes between the calls. Its last test stops Java. */
export function connectionSuite(peers: Peers): void {
  const { own, startApp } = applications();
  const eventSerialization = peers.version === '3.2' ? fastjson2 : hessian2;

  it('keeps an idle connection by heartbeats, both ways', async () => {
    const app = await startApp();
    const { urls } = await app.export(Who, { who: () => 'node' });
    const [toJava, toNode] = [own(await wiretap(peers.java.port)), own(await wiretap(urls[0].port))];
    const parameters = { heartbeat: '1000', 'heartbeat.timeout': String(timeout) };
    const shop: any = await app.reference(peers.contracts.Shop, { ...peers.ofJava, url: toJava.url, parameters });
    const who = own(await peers.java.refer(Who.name, { url: toNode.url, parameters }));
    for (const tap of [toJava, toNode])
      await eventually(() => assert.ok(tap.seen('provider', 'heartbeat reply').length >= 2));
    assert.deepEqual([await shop.rows(0), await who.call('who', [''])], [[], 'node']);
    assert.deepEqual([toJava.connections(), toNode.connections()], [1, 1]);
  });

  it('reads an error frame in the serialization that the provider chose', async () => {
    const tap = own(await wiretap(peers.java.port));
    const who = await (await startApp()).reference(Who, { url: tap.url, version: '版本', timeout, retries: 0 });
    await assert.rejects(who.who(''), { code: 'SERVICE_NOT_FOUND', message: /interop\.Who/ });
    const serializations = [tap.seen('consumer', 'call'), tap.seen('provider', 'reply')].map(
      ([frame]) => frame.serialization,
    );
    assert.deepEqual(serializations, [hessian2, eventSerialization]);
  });

  it('Java sends no more calls after READONLY', async () => {
    const [leaving, staying] = [await startApp(), await startApp()];
    const tap = own(await wiretap((await leaving.export(Who, { who: () => 'leaving' })).urls[0].port));
    const { address } = (await staying.export(Who, { who: () => 'staying' })).urls[0];
    const who = own(
      await peers.java.refer(Who.name, { url: `${tap.url};dubbo://${address}`, cluster: 'failfast', timeout: 5000 }),
    );
    await eventually(async () => assert.equal(await who.call('who', ['']), 'leaving'));
    await leaving.stop();
    assert.ok(tap.seen('provider', 'event').length > 0);
    await eventually(async () => {
      for (let call = 0; call < 30; call++) assert.equal(await who.call('who', ['']), 'staying');
    });
  });

  it('Node sends no more calls after READONLY', async () => {
    const { java, contracts, ofJava } = peers;
    const tap = own(await wiretap(java.port));
    const staying = await (await startApp()).export(contracts.Shop, nodeShop(), ofJava);
    const url = [tap.url, `dubbo://${staying.urls[0].address}`];
    const shop: any = await (await startApp()).reference(contracts.Shop, { ...ofJava, url, retries: 0, timeout: 5000 });
    await eventually(async () => assert.match(await shop.inspect({ count: 1 }), /^interop\.Item/));

    void java.child.stop('SIGTERM');
    await eventually(() => assert.equal(tap.seen('provider', 'event')[0].serialization, eventSerialization));
    await eventually(async () => {
      for (let call = 0; call < 30; call++) assert.match(await shop.inspect({ count: 1 }), /^{/);
    });
  });
}
