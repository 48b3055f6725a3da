import assert from 'node:assert/strict';
import { contract, method, Reference, Service, t, type Client } from 'tandem-rpc';
import { applications, fileRegistry } from '../../support/applications.js';
import { eventually, gate } from '../../support/eventually.js';
import { accepts, freePort } from '../../support/ports.js';
import { decode, rawConsumer } from '../dubbo/raw-peer.js';

const Work = contract('com.shop.Work', { run: method([], t.string) });
const Rest = contract('com.shop.Rest', { run: method([], t.string) });
const consumer = { timeout: 30_000, retries: 0 };

function heldWork() {
  const [arrived, held] = [gate(), gate<string>()];
  return { arrived: arrived.opened, finish: held.open, run: () => (arrived.open(), held.opened) };
}

describe("an application's life cycle", () => {
  const { startApp, own } = applications();

  it('stops in order: unregisters, says READONLY, lets its calls finish, stops its plugins and closes', async () => {
    const [registry, work, steps] = [fileRegistry(), heldWork(), [] as string[]];
    const plugins = [{ name: 'last', stop: async () => void steps.push('plugin') }];
    const provider = await startApp({ name: 'provider', registry, plugins });
    provider.on('stopped', () => steps.push('stopped'));
    const [{ port }] = (await provider.export(Work, work)).urls;
    const peer = own(await rawConsumer(port));
    const client = await (await startApp({ registry, consumer })).reference(Work);
    const running = client.run();
    await work.arrived;

    const stopping = provider.stop();
    await eventually(() => assert.deepEqual(decode(peer.received[0].body), ['R']));
    peer.close();
    await eventually(() => assert.rejects(client.run(), { code: 'NO_PROVIDER' }));
    steps.push('call');
    work.finish('done');
    assert.equal(await running, 'done');
    await stopping;
    assert.deepEqual(steps, ['call', 'plugin', 'stopped']);
    await assert.rejects(accepts(port));
    await assert.rejects(provider.export(Rest, work), { code: 'CLOSED' });
    assert.deepEqual(provider.log.problems(), []);
  });

  it('waits for a call no longer than shutwait', async () => {
    const work = heldWork();
    const provider = await startApp({ application: { shutwait: 50 } });
    const url = `dubbo://${(await provider.export(Work, work)).urls[0].address}`;
    const running = (await (await startApp({ consumer })).reference(Work, { url })).run();
    await work.arrived;
    await Promise.all([provider.stop(), assert.rejects(running, { code: 'CONNECTION_LOST', outcome: 'unknown' })]);
    assert.match(provider.log.problems().join(), /calls still running/);
  });

  it('unexports one service and releases one reference, with an event each, while the rest runs', async () => {
    const [registry, work, events] = [fileRegistry(), heldWork(), [] as string[]];
    const provider = await startApp({ name: 'provider', registry });
    const app = await startApp({ registry, consumer });
    provider.on('unexported', ({ contract: { name } }) => events.push(`unexported ${name}`));
    app.on('released', (url) => events.push(`released ${url.interfaceName}`));
    const service = await provider.export(Work, work);
    await provider.export(Rest, { run: () => 'resting' });
    const [working, resting] = [await app.reference(Work), await app.reference(Rest)];

    const running = working.run();
    await work.arrived;
    await service.unexport();
    await eventually(() => assert.rejects(working.run(), { code: 'NO_PROVIDER' }));
    const releasing = app.release(working);
    work.finish('done');
    assert.equal(await running, 'done');
    await releasing;
    await assert.rejects(working.run(), { code: 'CLOSED', outcome: 'not-sent' });
    assert.deepEqual(events, ['unexported com.shop.Work', 'released com.shop.Work']);
    assert.deepEqual([await resting.run(), provider.services.length], ['resting', 1]);

    await provider.export(Work, { run: () => 'again' });
    assert.equal(await (await eventually(() => app.reference(Work))).run(), 'again');
  });

  it('starts without waiting for a delayed service, and exports it later', async () => {
    @Service(Work, { delay: 50 })
    @Service(Rest, { delay: 3_600_000 })
    class Late {
      run = () => 'late';
    }
    const app = await startApp({ components: [Late] });
    await eventually(() =>
      assert.deepEqual(
        app.services.map((each) => each.contract),
        [Work],
      ),
    );
    await app.stop();
    assert.deepEqual(app.log.problems(), []);
  });

  it('leaves nothing open, and has registered nothing, when its start fails', async () => {
    @Service(Work)
    class Needy {
      @Reference(Rest) rest!: Client<typeof Rest>;
      run = () => this.rest.run();
    }
    const [port, stopped] = [await freePort(), [] as string[]];
    const plugin = (name: string, start = async () => {}) => ({
      name,
      start,
      stop: async () => void stopped.push(name),
    });
    const options = { protocol: { port }, components: [Needy], plugins: [plugin('a'), plugin('b')] };
    await assert.rejects(startApp(options), { code: 'NO_PROVIDER', message: /com.shop.Rest/ });
    await assert.rejects(accepts(port));
    await assert.rejects(startApp({ plugins: [plugin('c'), plugin('d', () => assert.fail('no'))] }), /no/);
    assert.deepEqual(stopped, ['b', 'a', 'c']);
  });

  it('closes an export that was still opening when it stopped', async () => {
    const port = await freePort();
    const app = await startApp({ protocol: { port }, registry: fileRegistry() });
    await Promise.allSettled([app.export(Work, heldWork()), app.stop()]);
    await assert.rejects(accepts(port));
    assert.deepEqual(app.services, []);
  });

  it('listens for signals only while it runs', async () => {
    const before = process.listenerCount('SIGTERM');
    const app = await startApp({ handleSignals: undefined });
    assert.equal(process.listenerCount('SIGTERM'), before + 1);
    await app.stop();
    assert.equal(process.listenerCount('SIGTERM'), before);
  });
});
