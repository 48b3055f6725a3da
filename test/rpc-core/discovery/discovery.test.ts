import assert from 'node:assert/strict';
import { builtInRegistries } from '../../../registry/drivers.js';
import { contract, method } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import { openDiscovery } from '../../../rpc-core/discovery/discovery.js';
import type { Instance, Registry } from '../../../rpc-core/registry/registry.js';
import { Url } from '../../../rpc-core/url/url.js';
import { cleanup } from '../../support/cleanup.js';
import { eventually, gate } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';
import { temporaryFolder } from '../../support/processes.js';

const Greeter = contract('com.shop.Greeter', { greet: method([t.string], t.string) });
const Stock = contract('com.shop.Stock', { count: method([], t.int) });
const mapping = { kind: 'mapping', interfaceName: Greeter.name } as const;
const instanceOnly = 'register-mode=instance';

describe('discovery', () => {
  const own = cleanup();
  /** The MetadataService on each port, and the ports that were asked. */
  let served: Map<number, any>;
  let asked: number[];
  let folder: string;
  let registry: Registry;
  const openRegistry = async (query = '', at = folder) =>
    own(await builtInRegistries[0].open(Url.parse(`file://${at}?${query}`), recordingLogger()));

  beforeEach(async () => {
    [served, asked, folder] = [new Map(), [], temporaryFolder('registry')];
    registry = await openRegistry();
  });

  function application(name: string, query = '', metadataCenter?: Registry) {
    const log = recordingLogger();
    const discovery = own(
      openDiscovery({
        application: Url.parse(`application://?application=${name}&${query}`),
        metadataCenter,
        logger: log,
        ssl: {},
        async serve(_contract, implementation, { port }) {
          served.set(port, implementation);
          return { close: async () => void served.delete(port) };
        },
        connect(_contract, { port }) {
          asked.push(port);
          const getMetadataInfo = async (revision: string) => served.get(port).getMetadataInfo(revision);
          return { client: { getMetadataInfo } as any, close: async () => {} };
        },
      }),
    );
    return {
      log,
      async publish(port: number, query = '', { service = Greeter as any, to = registry, protocol = 'dubbo' } = {}) {
        const url = Url.parse(`${protocol}://127.0.0.1:${port}/${service.name}?application=${name}&${query}`);
        return own(await discovery.publish(to, url, service));
      },
      async watch(query = '', from = registry) {
        const lists: (readonly Url[])[] = [];
        const consumer = Url.parse(`consumer://127.0.0.1/${Greeter.name}?${query}`);
        const handle = own(await discovery.watchProviders(from, consumer, (urls) => lists.push(urls)));
        const ports = () =>
          lists
            .at(-1)!
            .map(({ port }) => port)
            .sort();
        const shows = (...wanted: number[]) => eventually(() => assert.deepEqual(ports(), wanted));
        return { lists, ports, shows, close: () => handle.close() };
      },
    };
  }

  async function instances(application: string) {
    let found: readonly Instance[] = [];
    await (await registry.watchInstances({ kind: 'dubbo', application }, (all) => (found = all))).close();
    return found;
  }
  const revisions = async (name: string) =>
    (await instances(name)).map((each) => each.metadata['dubbo.metadata.revision']);
  const record = async (application: string, port: number, metadata: Record<string, string>) =>
    own(await registry.registerInstance({ kind: 'dubbo', application }, { host: '127.0.0.1', port, metadata }));

  it('finds the providers of both levels, each once, in one first report', async () => {
    await application('both').publish(1);
    await application('old', 'register-mode=interface').publish(2);
    await application('new', instanceOnly).publish(3);
    const consumer = application('consumer');
    const all = await consumer.watch();
    assert.deepEqual([all.ports(), all.lists.length], [[1, 2, 3], 1]);
    assert.deepEqual((await consumer.watch('migration.step=FORCE_INTERFACE')).ports(), [1, 2]);
    assert.deepEqual((await consumer.watch('migration.step=FORCE_APPLICATION')).ports(), [1, 3]);
  });

  it("takes a registry's register-mode before the application's, and refuses an unknown one", async () => {
    await application('shop', instanceOnly).publish(1, '', { to: await openRegistry('register-mode=interface') });
    assert.deepEqual(await instances('shop'), []);
    await assert.rejects(application('shop', 'register-mode=both').publish(2), {
      code: 'CONFIG_INVALID',
      message: 'register-mode is "both"; it must be one of all, interface, instance.',
    });
  });

  it('leaves no trace with register=false', async () => {
    await application('shop').publish(1, 'register=false');
    assert.deepEqual(
      [await registry.interfaces(), await instances('shop'), await registry.read(mapping)],
      [[], [], undefined],
    );
  });

  it('gives an instance-level provider its settings, and none of its secrets', async () => {
    await application('shop', instanceOnly).publish(1, 'group=g&version=1.0&token=t&timestamp=5&pid=9&db.password=x');
    const { lists } = await application('consumer').watch('group=g&version=1.0');
    const expected = 'application=shop&group=g&interface=com.shop.Greeter&timestamp=5&token=t&version=1.0';
    assert.deepEqual(
      lists[0].map(({ parameters }) => ({ ...parameters })),
      [Object.fromEntries(new URLSearchParams(expected))],
    );
  });

  it('matches groups and versions at application level', async () => {
    await application('a', instanceOnly).publish(1);
    await application('b', instanceOnly).publish(2, 'group=g');
    await application('c', instanceOnly).publish(3, 'group=h&version=2');
    const ports = async (query: string) => (await application('consumer').watch(query)).ports();
    assert.deepEqual(await ports(''), [1]);
    assert.deepEqual(await ports('group=g,h'), [2]);
    assert.deepEqual(await ports('group=*&version=*'), [1, 2, 3]);
  });

  it('follows applications that come and go', async () => {
    const watch = await application('consumer').watch();
    assert.deepEqual(watch.ports(), []);
    const publication = await application('shop', instanceOnly).publish(1);
    await watch.shows(1);
    await publication.close();
    await watch.shows();
    assert.deepEqual(await instances('shop'), []);
  });

  it('appends to a mapping, however many applications start at once', async () => {
    await registry.write(mapping, 'java');
    await Promise.all(['a', 'b', 'c', 'a'].map((name, index) => application(name).publish(index + 1)));
    assert.deepEqual((await registry.read(mapping))!.split(',').sort(), ['a', 'b', 'c', 'java']);
  });

  it('writes the mapping and the definition again when they are lost, and consumers lose nothing meanwhile', async () => {
    await application('shop', instanceOnly).publish(1);
    const watch = await application('consumer').watch();
    const service = { interfaceName: Greeter.name, group: '', version: '' };
    for (const key of [mapping, { kind: 'definition', service, side: 'provider', application: 'shop' } as const]) {
      const before = await registry.read(key);
      assert.ok(before);
      await registry.write(key, undefined);
      await eventually(async () => assert.equal(await registry.read(key), before));
    }
    assert.equal(watch.lists.length, 1);
  });

  it('starts while the metadata centre refuses it, and catches up', async () => {
    const centre = await openRegistry('', temporaryFolder('centre'));
    const { compareAndSet } = centre;
    centre.compareAndSet = () => Promise.reject(new Error('denied'));
    const provider = application('shop', '', centre);
    await provider.publish(1);
    assert.match(provider.log.problems()[0], /metadata centre could not be written.* denied/);
    centre.compareAndSet = compareAndSet;
    await eventually(async () => assert.equal(await centre.read(mapping), 'shop'));
    assert.equal(await registry.read(mapping), undefined);
  });

  it('is mapped once when a write that was made is reported as lost', async () => {
    const centre = await openRegistry('', temporaryFolder('centre'));
    const { compareAndSet } = centre;
    centre.compareAndSet = (...change) => compareAndSet(...change).then(() => false);
    const provider = application('shop', '', centre);
    await provider.publish(1);
    assert.deepEqual([await centre.read(mapping), provider.log.problems()], ['shop', []]);
  });

  it('skips the mapping with provided-by, and falls back on subscribed-services', async () => {
    const elsewhere = await openRegistry('', temporaryFolder('centre'));
    await application('a', instanceOnly, elsewhere).publish(1);
    await application('b', instanceOnly, elsewhere).publish(2);
    const consumer = application('consumer');
    assert.deepEqual((await consumer.watch()).ports(), []);
    assert.deepEqual((await consumer.watch('provided-by=a,b')).ports(), [1, 2]);
    assert.deepEqual((await consumer.watch('', await openRegistry('subscribed-services=b'))).ports(), [2]);
  });

  it('gives equal instances one revision, and a new one for each change', async () => {
    const seen = [];
    for (const [name, query] of [
      ['a', 'pid=1&timestamp=1'],
      ['a', 'timestamp=2&pid=2'],
      ['b', ''],
      ['a', 'weight=5'],
    ]) {
      const publication = await application(name).publish(1, query);
      seen.push(...(await revisions(name)));
      await publication.close();
    }
    assert.deepEqual([seen[0] === seen[1], new Set(seen).size], [true, 3]);
  });

  it('asks for a revision once for all references, and keeps one open when another closes', async () => {
    const provider = application('shop', instanceOnly);
    const publication = await provider.publish(1);
    const consumer = application('consumer');
    const [first, second] = await Promise.all([consumer.watch(), consumer.watch()]);
    assert.deepEqual(asked, [1]);
    await first.close();
    await publication.close();
    await second.shows();
    assert.deepEqual(first.ports(), [1]);
  });

  it('keeps a provider listed while its new revision is fetched', async () => {
    const provider = application('shop', instanceOnly);
    const old = await provider.publish(1, 'weight=1');
    const watch = await application('consumer').watch();
    const [service, answer] = [served.get(1), gate()];
    served.set(1, {
      getMetadataInfo: (revision: string) => answer.opened.then(() => service.getMetadataInfo(revision)),
    });
    await provider.publish(1, '', { service: Stock });
    await provider.publish(1, 'weight=2');
    await old.close();
    await eventually(() => assert.ok(asked.length > 1));
    answer.open();
    await eventually(() =>
      assert.deepEqual(
        watch.lists.map((urls) => urls.map((url) => url.get('weight'))),
        [['1'], ['2']],
      ),
    );
  });

  it('starts without an instance that does not answer, and asks it again', async () => {
    await application('a', instanceOnly).publish(1);
    await application('b', instanceOnly).publish(2);
    const service = served.get(2);
    served.set(2, { getMetadataInfo: () => null });
    const consumer = application('consumer');
    const watch = await consumer.watch();
    assert.deepEqual(watch.ports(), [1]);
    assert.match(consumer.log.problems()[0], /127.0.0.1:2 does not know the revision/);
    served.set(2, service);
    await watch.shows(1, 2);
  });

  it('reads the metadata centre with metadata-type=remote, and for a protocol that cannot answer', async () => {
    await application('a', `${instanceOnly}&metadata-type=remote`).publish(1);
    await application('b', instanceOnly).publish(2, '', { protocol: 'rest' });
    assert.deepEqual([(await application('consumer').watch()).ports(), asked], [[1, 2], []]);
  });

  it("takes the port from an instance's endpoints, and passes over records that it cannot use", async () => {
    const services = { s: { name: Greeter.name, protocol: 'dubbo', params: { weight: 5, odd: {} } }, nameless: 3 };
    await registry.write({ kind: 'metadata', application: 'java', revision: 'r' }, JSON.stringify({ services }));
    const remote = { 'dubbo.metadata.revision': 'r', 'dubbo.metadata.storage-type': 'remote' };
    await record('java', 1, { ...remote, 'dubbo.endpoints': '[{"port":7,"protocol":"dubbo"}]' });
    await record('java', 2, { ...remote, 'dubbo.endpoints': '[{' });
    await record('java', 3, { 'dubbo.metadata.revision': '0' });
    await record('java', 4, {});
    const consumer = application('consumer');
    const { lists } = await consumer.watch('provided-by=java');
    assert.deepEqual(lists[0].map(String), [
      'dubbo://127.0.0.1:7/com.shop.Greeter?application=java&interface=com.shop.Greeter&weight=5',
    ]);
    assert.match(consumer.log.problems()[0], /An instance record cannot be read/);
  });

  it('registers only what a call needs in a simplified registry', async () => {
    const to = await openRegistry('simplified=true&extra-keys=zone');
    const kept = 'application=shop&greet.0.callback=true&greet.timeout=5&methods=greet&token=t&zone=z';
    await application('shop').publish(1, `${kept}&owner=ann&pid=1`, { to });
    const { lists } = await application('consumer').watch();
    assert.deepEqual(lists[0].map(String), [`dubbo://127.0.0.1:1/com.shop.Greeter?${kept}`]);
  });

  it('registers the same static URL at every start', async () => {
    await application('shop').publish(1, 'pid=1&timestamp=1', { to: await openRegistry('dynamic=false') });
    const { lists } = await application('consumer').watch();
    assert.deepEqual(lists[0].map(String), ['dubbo://127.0.0.1:1/com.shop.Greeter?application=shop&dynamic=false']);
  });
});
