import assert from 'node:assert/strict';
import { Url, type StartOptions } from 'tandem-rpc';
import { builtInRegistries } from '../../registry/drivers.js';
import { openCatalogue } from '../../rpc-core/discovery/catalogue.js';
import { javaWho, startDubbo, Who, type DubboOptions, type DubboVersion, type JavaDubbo } from '../servers/dubbo.js';
import { sharedNacos2, sharedNacos3 } from '../servers/nacos.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { applications } from '../support/applications.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { recordingLogger } from '../support/logger.js';

interface Setting {
  registry: string;
  server: () => Promise<{ address: string }>;
  version: DubboVersion;
  /** Where the Java provider keeps its metadata. */
  metadata?: 'remote';
}

const settings: Setting[] = [
  { registry: 'ZooKeeper', server: sharedZooKeeper, version: '3.3' },
  { registry: 'ZooKeeper', server: sharedZooKeeper, version: '3.2', metadata: 'remote' },
  { registry: 'ZooKeeper', server: sharedZooKeeper, version: '2.7' },
  { registry: 'Nacos 3 with a login', server: sharedNacos3, version: '3.3', metadata: 'remote' },
  { registry: 'Nacos 2', server: sharedNacos2, version: '3.2' },
  { registry: 'Nacos 2', server: sharedNacos2, version: '2.7' },
];

/** Waits until a run of calls is answered by exactly these providers. */
function reaches(call: () => Promise<string>, ...expected: string[]) {
  return eventually(async () => {
    const answers = new Set<string>();
    for (let count = 0; count < 20; count++) answers.add(await call());
    assert.deepEqual([...answers].sort(), expected.sort());
  }, 60_000);
}

for (const [index, { registry: kind, server, version, metadata }] of settings.entries()) {
  describe(`discovery with Java Dubbo ${version} through ${kind}`, function () {
    this.timeout(180_000);
    const { own, startApp } = applications();
    const ownForAll = cleanup(after);
    const javaName = `found-java${index}`;
    let registry: string;
    let java: JavaDubbo;
    let tests = 0;
    /** Each test has a group of its own. */
    let group: string;

    before(async function () {
      registry = (await needs(this, server)).address;
      const options: DubboOptions = { name: javaName, registry, services: [{ ...javaWho, group: javaName }] };
      if (metadata) options.properties = { 'dubbo.application.metadata-type': metadata };
      java = ownForAll(await needs(this, () => startDubbo(version, options)));
    });
    beforeEach(() => void (group = `found${index}-${++tests}`));

    // Without warm-up, and in turn, a short run of calls must meet every provider.
    const inTurn = { loadbalance: 'roundrobin', scope: 'remote', check: false, timeout: 30_000 } as const;

    async function nodeProvider(name: string, application: StartOptions['application'] = {}) {
      const app = await startApp({ name: `${group}-${name}`, registry, application });
      await app.export(Who, { who: () => name }, { group, warmup: 1 });
      return app;
    }

    async function nodeConsumer(options = {}) {
      const who = await (await startApp({ registry })).reference(Who, { ...inTurn, group, ...options });
      return () => who.who('');
    }

    async function javaConsumer(options = {}) {
      const who = own(await java.refer(Who.name, { ...inTurn, group, ...options }));
      return () => who.call('who', ['']);
    }

    it('a Java and a Node provider both get traffic from a Java and a Node consumer', async () => {
      await java.export({ ...javaWho, group, warmup: 1 });
      const consumers = [await javaConsumer(), await nodeConsumer()];
      for (const consumer of consumers) await reaches(consumer, javaName);
      const node = await nodeProvider('node');
      for (const consumer of consumers) await reaches(consumer, javaName, 'node');
      await node.stop();
      for (const consumer of consumers) await reaches(consumer, javaName);
    });

    it('each finds the other at interface level alone', async () => {
      await nodeProvider('node', { registerMode: 'interface' });
      await reaches(await javaConsumer(), 'node');
      await reaches(
        await nodeConsumer({ group: javaName, parameters: { 'migration.step': 'FORCE_INTERFACE' } }),
        javaName,
      );
    });

    it('Java calls a Node provider generically', async () => {
      await nodeProvider('node');
      const who = own(await java.refer(Who.name, { ...inTurn, group, generic: 'true' }));
      await reaches(() => who.call('$invoke', ['who', ['java.lang.String'], ['']]), 'node');
    });

    if (version === '2.7') return;

    it('Node finds Java at application level alone, and by provided-by', async () => {
      const parameters = { 'migration.step': 'FORCE_APPLICATION' };
      await reaches(await nodeConsumer({ group: javaName, parameters }), javaName);
      const later = await nodeConsumer({ providedBy: javaName, parameters });
      await java.export({ ...javaWho, group }); // a new revision
      await reaches(later, javaName);
    });

    it('Java finds Node at application level alone, with local and with remote metadata', async () => {
      await nodeProvider('local', { registerMode: 'instance' });
      await nodeProvider('remote', { registerMode: 'instance', metadataType: 'remote' });
      await reaches(await javaConsumer(), 'local', 'remote');
      await reaches(await javaConsumer({ providedBy: `${group}-remote` }), 'remote');
    });

    it("Java follows a Node instance's new revision", async () => {
      const node = await nodeProvider('node', { registerMode: 'instance' });
      const [first, second] = [await javaConsumer(), await javaConsumer({ version: '2' })];
      await reaches(first, 'node');
      await node.export(Who, { who: () => 'second' }, { group, version: '2' });
      await reaches(second, 'second');
      assert.equal(await first(), 'node');
    });

    it("the catalogue lists Java's provider and reads its definition", async () => {
      const [url, logger] = [Url.parse(registry), recordingLogger()];
      const opened = own(await builtInRegistries.find(({ name }) => name === url.protocol)!.open(url, logger));
      const catalogue = own(openCatalogue(opened, { logger }));
      const { providers } = (await catalogue.services(Who.name)).find(({ key }) => key.group === javaName)!;
      assert.deepEqual(
        providers.map(({ port }) => port),
        [java.port],
      );
      const text = 'java.lang.String';
      assert.deepEqual((await catalogue.definition(providers[0]))!.methods, [
        {
          name: 'who',
          parameterTypes: [text],
          genericParameterTypes: [text],
          parameterNames: undefined,
          returnType: text,
        },
      ]);
    });
  });
}
