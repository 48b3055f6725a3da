import assert from 'node:assert/strict';
import type { InstanceGroup, Key } from '../../rpc-core/registry/registry.js';
import { Url } from '../../rpc-core/url/url.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { recordingLogger } from '../support/logger.js';
import { launchScript } from '../support/processes.js';
import { newKey, newService, observeInstances, observeKey, observePorts, observeUrls } from './fixtures.js';
import { openAt, provider, sideBySide, unique, type Settings } from './fixtures.js';

/** What every registry does on a good day. Call in a `describe`. */
export function registryContract(addresses: () => Record<string, string>, { keepsStaticUrls = true } = {}) {
  const own = cleanup();
  const it = sideBySide(() =>
    Object.entries(addresses()).map(([name, address]) => {
      const open = async (settings?: Settings, logger = recordingLogger()) =>
        own(await openAt(address, settings, logger));
      return { name, address, open, pair: () => Promise.all([open(), open()]) };
    }),
  );

  it('reports before the watch resolves, and follows providers until the last has gone and another comes', async ({
    pair,
  }) => {
    const [writer, reader] = await pair();
    const service = newService();
    const seen = await observePorts(reader, service);
    assert.deepEqual(seen.reports, [[]]);
    const first = await writer.register(provider(service, 1));
    const second = await writer.register(provider(service, 2));
    await seen.shows([1, 2]);
    await first.close();
    await seen.shows([2]);
    await second.close();
    await seen.shows([]);
    await writer.register(provider(service, 3));
    await seen.shows([3]);
    seen.reports.slice(1).forEach((report, at) => assert.notDeepEqual(report, seen.reports[at]));
  });

  it('keeps a URL as it is, less its secrets', async ({ pair }) => {
    const [writer, reader] = await pair();
    const service = newService({ interfaceName: unique('com.shop.Outer$Inner'), group: 'eu', version: '1.0.0' });
    const url = provider(service, 1, { methods: 'a,b', note: "50% + 好🙂 ~'(x)*/=", password: 'hunter2' });
    await writer.register(url.with({ path: 'context/stock' }));
    await (await observeUrls(reader, service)).shows([url.with({ path: 'context/stock' }).toString()]);
    await eventually(async () => assert.ok((await reader.interfaces()).includes(service.interfaceName)));
  });

  it('matches by group and version, with lists and wildcards', async ({ pair }) => {
    const [writer, reader] = await pair();
    const service = newService();
    const any = await observePorts(reader, { ...service, group: '*', version: '*' });
    await writer.register(provider(service, 1));
    await writer.register(provider({ ...service, group: 'a', version: '1' }, 2));
    await writer.register(provider({ ...service, group: 'b', version: '1' }, 3));
    await writer.register(provider({ ...service, group: 'b', version: '2' }, 4));
    await any.shows([1, 2, 3, 4]);
    await (await observePorts(reader, service)).shows([1]);
    await (await observePorts(reader, { ...service, group: 'a,b', version: '1' })).shows([2, 3]);
    await (await observePorts(reader, { ...service, group: 'b', version: '*' })).shows([3, 4]);
  });

  it('keeps categories apart', async ({ open }) => {
    const registry = await open({ 'register-consumer-url': 'true' });
    const service = newService();
    const consumer = provider(service, 0, { category: 'consumers' }).with({ protocol: 'consumer' });
    const rule = Url.parse(`override://0.0.0.0/${service.interfaceName}?category=configurators&timeout=5`);
    await Promise.all([consumer, rule, provider(service, 1)].map((url) => registry.register(url)));
    await (await observeUrls(registry, service, 'consumers')).shows([String(consumer)]);
    await (await observeUrls(registry, service, 'configurators')).shows([String(rule)]);
    await (await observePorts(registry, service)).shows([1]);
  });

  it('changes a URL with no gap, when the new one is registered before the old is closed', async ({ pair }) => {
    const [writer, reader] = await pair();
    const service = newService();
    let registration = await writer.register(provider(service, 1, { weight: '0' }));
    const seen = await observeUrls(reader, service);
    await seen.shows([String(provider(service, 1, { weight: '0' }))]);
    const before = seen.reports.length;
    for (const weight of ['1', '2', '3']) {
      const old = registration;
      registration = await writer.register(provider(service, 1, { weight }));
      await old.close();
    }
    await seen.shows([String(provider(service, 1, { weight: '3' }))]);
    assert.ok(seen.reports.slice(before).every((urls) => urls.length > 0));
  });

  it('lists a URL that was registered twice until both are closed', async ({ open }) => {
    const registry = await open();
    const service = newService();
    const [first, second] = await Promise.all([1, 1].map((port) => registry.register(provider(service, port))));
    await first.close();
    await first.close();
    await registry.register(provider(service, 2));
    const seen = await observePorts(registry, service);
    await seen.shows([1, 2]);
    await second.close();
    await seen.shows([2]);
  });

  it('withdraws at close all but what is not dynamic', async ({ pair }) => {
    const [writer, reader] = await pair();
    const [service, lasting] = [newService(), newService()];
    await writer.register(provider(service, 1));
    await writer.register(provider(lasting, 2, { dynamic: 'false' }));
    const seen = await observePorts(reader, service);
    await seen.shows([1]);
    await writer.close();
    await seen.shows([], 8000);
    const kept = await observePorts(reader, lasting);
    await kept.shows(keepsStaticUrls ? [2] : []);
    await (await reader.register(provider(lasting, 2, { dynamic: 'false' }))).close();
    await kept.shows([]);
    assert.equal(writer.connected, false);
    await assert.rejects(writer.read(newKey()), { code: 'REGISTRY_CLOSED' });
    await assert.rejects(writer.register(provider(service, 1)), { code: 'REGISTRY_CLOSED' });
  });

  it('tells a closed watch nothing, and outlives a listener that throws', async ({ open }) => {
    const logger = recordingLogger();
    const registry = await open({}, logger);
    const service = newService();
    await registry.watch(service, 'providers', () => assert.fail('a faulty listener'));
    const [closed, kept] = [await observePorts(registry, service), await observePorts(registry, service)];
    await closed.close();
    await registry.register(provider(service, 1));
    await kept.shows([1]);
    assert.deepEqual(closed.reports, [[]]);
    assert.match(logger.problems()[0], /a faulty listener/);
  });

  it('keeps the lists of one group from another', async ({ open }) => {
    const [inside, outside] = [await open({ group: unique('group') }), await open()];
    const service = newService();
    await inside.register(provider(service, 1));
    await inside.registerInstance({ kind: 'dubbo', application: 'shop' }, { host: '127.0.0.1', port: 1, metadata: {} });
    await outside.register(provider(service, 2));
    await (await observePorts(inside, service)).shows([1]);
    await (await observePorts(outside, service)).shows([2]);
    await eventually(async () => assert.deepEqual(await inside.interfaces(), [service.interfaceName]));
    await eventually(async () => assert.deepEqual(await inside.applications(), ['shop']));
  });

  for (const kind of ['dubbo', 'spring-cloud'] as const) {
    it(`follows the instances of a ${kind} application, and their metadata`, async ({ pair }) => {
      const [writer, reader] = await pair();
      const group = { kind, application: unique('shop') };
      const instance = (revision: string) => ({
        host: '127.0.0.1',
        port: 1,
        metadata: { revision, json: '{"a":"=,"}' },
      });
      const seen = await observeInstances(reader, group);
      const old = await writer.registerInstance(group, instance('1'));
      await seen.shows([instance('1')]);
      const current = await writer.registerInstance(group, instance('2'));
      await old.close();
      await seen.shows([instance('2')]);
      assert.ok((await reader.applications()).includes(group.application));
      await current.close();
      await seen.shows([]);
    });
  }

  it("keeps Seata's clusters apart", async ({ pair }) => {
    const [writer, reader] = await pair();
    const [east, west] = ['east', 'west'].map((name): InstanceGroup => ({ kind: 'seata', cluster: unique(name) }));
    const coordinator = (port: number) => ({ host: '127.0.0.1', port, metadata: {} });
    await writer.registerInstance(east, coordinator(1));
    await writer.registerInstance(west, coordinator(2));
    await (await observeInstances(reader, east)).shows([coordinator(1)]);
    await (await observeInstances(reader, west)).shows([coordinator(2)]);
  });

  it('writes, reads and deletes each kind of key', async ({ pair }) => {
    const [writer, reader] = await pair();
    const name = unique('name');
    const service = newService({ interfaceName: `${name}$Inner`, version: '1' });
    const keys: Key[] = [
      { kind: 'config', group: 'dubbo', name: `${name}:1.0.0:.configurators` },
      { kind: 'config', group: name, name: 'dubbo.properties' },
      { kind: 'mapping', interfaceName: name },
      { kind: 'metadata', application: name, revision: 'abc' },
      { kind: 'definition', service, side: 'provider', application: name },
      { kind: 'definition', service, side: 'consumer', application: name },
      { kind: 'seata', name },
    ];
    const text = (at: number) => ` ${at}: 好🙂 &a=%20+\r\nsecond line\n`;
    const readAll = () => Promise.all(keys.map((key) => reader.read(key)));
    const none = keys.map(() => undefined);
    assert.deepEqual(await readAll(), none);
    await Promise.all(keys.map((key, at) => writer.write(key, text(at))));
    await eventually(async () => assert.deepEqual(await readAll(), [...keys.keys()].map(text)));
    await Promise.all(keys.map((key, at) => writer.write(key, at % 2 ? undefined : '')));
    await writer.write(keys[0], undefined);
    await eventually(async () => assert.deepEqual(await readAll(), none));
  });

  it('follows a key from before it exists until after it is deleted', async ({ pair }) => {
    const [writer, reader] = await pair();
    const key = newKey();
    const seen = await observeKey(reader, key);
    const values = ['one', '二', undefined, 'three'];
    for (const value of values) {
      await writer.write(key, value);
      await seen.shows(value);
    }
    assert.deepEqual(seen.reports, [undefined, ...values]);
  });

  it('keeps the settings of one namespace from another', async ({ open }) => {
    const [a, b] = await Promise.all(['a', 'b'].map((name) => open({ namespace: unique(name) })));
    const key = newKey();
    const [seenInA, seenInB] = [await observeKey(a, key), await observeKey(b, key)];
    await a.write(key, 'a');
    await b.write(key, 'b');
    await Promise.all([seenInA.shows('a'), seenInB.shows('b')]);
    assert.deepEqual([seenInA.reports.length, seenInB.reports.length], [2, 2]);
  });

  it('compares before it sets', async ({ open }) => {
    const registry = await open();
    const key = newKey();
    assert.equal(await registry.compareAndSet(key, 'absent', 'x'), false);
    assert.equal(await registry.compareAndSet(key, undefined, '一'), true);
    assert.equal(await registry.compareAndSet(key, undefined, 'x'), false);
    assert.equal(await registry.compareAndSet(key, 'other', 'x'), false);
    await eventually(async () => assert.equal(await registry.compareAndSet(key, '一', 'two'), true));
    await eventually(async () => assert.equal(await registry.read(key), 'two'));
  });

  it('loses no name when several append to one key at once', async ({ open }) => {
    const names = ['a', 'b', 'c', 'd'];
    const registries = await Promise.all(names.map(() => open()));
    const key: Key = { kind: 'mapping', interfaceName: unique('com.shop.Stock') };
    const append = (name: string, at: number) =>
      eventually(async () => {
        const current = await registries[at].read(key);
        if (current?.split(',').includes(name)) return; // a write that was reported as lost may have been made
        assert.ok(await registries[at].compareAndSet(key, current, current ? `${current},${name}` : name));
      });
    await Promise.all(names.map(append));
    await eventually(async () => assert.deepEqual((await registries[0].read(key))?.split(',').sort(), names));
  });

  it('lets a process exit by itself after close, and drops one that is killed', async ({ address, open }) => {
    const service = newService();
    const seen = await observePorts(await open(), service);
    const [leaving, killed] = [1, 2].map((port) =>
      own(launchScript('test/registry/member.ts', [address, String(provider(service, port))])),
    );
    await Promise.all([leaving.printed(/ready/), killed.printed(/ready/)]);
    await seen.shows([1, 2]);
    leaving.process.stdin!.end();
    await killed.stop();
    assert.equal(await leaving.exited, 0, leaving.output());
    assert.equal(leaving.output(), 'ready\nleft open: nothing\n');
    await seen.shows([]);
  });
}
