import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { promisify } from 'node:util';
import zookeeper from 'node-zookeeper-client';
import type { Key } from '../../rpc-core/registry/registry.js';
import { sharedZooKeeper, startEnsemble, startZooKeeper, type ZooKeeper } from '../servers/zookeeper.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { faultyLink } from '../support/link.js';
import { recordingLogger } from '../support/logger.js';
import { freePort } from '../support/ports.js';
import { registryContract } from './contract.js';
import {
  newKey,
  newService,
  observeInstances,
  observeKey,
  observePorts,
  openAt,
  provider,
  unique,
} from './fixtures.js';
import { brokenRouteContract, restartContract } from './outages.js';

async function routeTo(port: number) {
  const link = await faultyLink(port);
  return { ...link, address: `zookeeper://127.0.0.1:${link.port}` };
}

const variantsOf = ({ address, port }: ZooKeeper) => [{ name: 'ZooKeeper', address, route: () => routeTo(port) }];

describe('the ZooKeeper registry', () => {
  const own = cleanup();
  const open = async (...args: Parameters<typeof openAt>) => own(await openAt(...args));
  let server: ZooKeeper;
  before(async function () {
    server = await needs(this, sharedZooKeeper);
  });

  /** The tree as any other client sees it. */
  async function rawClient() {
    const client = zookeeper.createClient(`127.0.0.1:${server.port}`);
    client.connect();
    await once(client, 'connected');
    own(client);
    const call = (method: string) => promisify((client as any)[method]).bind(client);
    return {
      children: call('getChildren'),
      text: async (path: string) => String(await call('getData')(path)),
      make: (path: string, text: string) => call('mkdirp')(path).then(() => call('setData')(path, Buffer.from(text))),
    };
  }

  /** A server on loopback that does with each connection what the test says. */
  async function listen(serve: (socket: Socket) => void, host = '127.0.0.1') {
    const listener = createServer((socket) => {
      own(() => socket.destroy());
      serve(socket.on('error', () => {}));
    });
    await once(listener.listen(0, host), 'listening');
    own(listener);
    return (listener.address() as AddressInfo).port;
  }

  /** A proxy that may change, once, the next bytes that the server sends. */
  async function meddler() {
    const state: { next?: (bytes: Buffer, client: Socket) => void } = {};
    const port = await listen((client) => {
      const upstream = connect(server.port, '127.0.0.1').on('error', () => {});
      client.on('close', () => upstream.destroy()).pipe(upstream);
      upstream.on('data', (bytes) => {
        const meddle = state.next ?? ((same) => client.writable && client.write(same));
        state.next = undefined;
        meddle(bytes, client);
      });
    });
    return { address: `zookeeper://127.0.0.1:${port}`, state };
  }

  registryContract(() => ({ ZooKeeper: server.address }));
  brokenRouteContract(() => variantsOf(server));

  it('puts URLs and keys where Java looks for them', async () => {
    const [registry, raw] = [await open(server.address), await rawClient()];
    const name = unique('a');
    const service = newService({ interfaceName: `${name}$B`, group: 'g', version: '1.0' });
    await registry.register(provider(service, 20880, { note: 'x y*~好' }));
    assert.deepEqual(await raw.children(`/dubbo/${name}%24B/providers`), [
      `dubbo%3A%2F%2F127.0.0.1%3A20880%2F${name}%24B%3Fgroup%3Dg%26interface%3D${name}%24B%26note%3Dx+y*%7E%E5%A5%BD%26version%3D1.0`,
    ]);
    const places: [Key, string][] = [
      [{ kind: 'config', group: name, name: 'dubbo.properties' }, `/dubbo/config/${name}/dubbo.properties`],
      [{ kind: 'mapping', interfaceName: name }, `/dubbo/mapping/${name}`],
      [{ kind: 'metadata', application: name, revision: 'r' }, `/dubbo/metadata/${name}/r`],
      [
        { kind: 'definition', service, side: 'provider', application: 'p' },
        `/dubbo/metadata/${name}%24B/1.0/g/provider/p`,
      ],
      [{ kind: 'seata', name }, `/seata/${name}`],
    ];
    for (const [key, path] of places) {
      await registry.write(key, path);
      assert.equal(await raw.text(path), path);
    }
  });

  it("writes instances as Curator's records, and coordinators as Seata's names", async () => {
    const [registry, raw] = [await open(server.address), await rawClient()];
    const name = unique('shop');
    const instance = { host: '127.0.0.1', port: 1, metadata: { a: 'b' } };
    await registry.registerInstance({ kind: 'dubbo', application: name }, instance);
    await registry.registerInstance({ kind: 'seata', cluster: name }, instance);
    assert.deepEqual(await raw.children(`/registry/zk/${name}`), ['127.0.0.1:1']);
    const { registrationTimeUTC, ...record } = JSON.parse(await raw.text(`/services/${name}/127.0.0.1:1`));
    const id = '127.0.0.1:1';
    const payload = {
      '@class': 'org.apache.dubbo.registry.zookeeper.ZookeeperInstance',
      id,
      name,
      metadata: { a: 'b' },
    };
    const rest = { address: '127.0.0.1', port: 1, sslPort: null, serviceType: 'DYNAMIC', uriSpec: null };
    assert.deepEqual(record, { name, id, payload, ...rest });
    assert.equal(typeof registrationTimeUTC, 'number');
  });

  it('leaves out a damaged record, and an instance that is out of service', async () => {
    const logger = recordingLogger();
    const [registry, raw] = [await open(server.address, {}, logger), await rawClient()];
    const application = unique('shop');
    const record = (port: number, instance_status: string) =>
      JSON.stringify({ address: '127.0.0.1', port, payload: { metadata: { instance_status } } });
    await raw.make(`/services/${application}/up`, record(1, 'UP'));
    await raw.make(`/services/${application}/down`, record(2, 'OUT_OF_SERVICE'));
    await raw.make(`/services/${application}/junk`, '{');
    const seen = await observeInstances(registry, { kind: 'spring-cloud', application });
    assert.deepEqual(seen.reports, [[{ host: '127.0.0.1', port: 1, metadata: { instance_status: 'UP' } }]]);
    assert.match(logger.problems().join(), /junk/);
  });

  it("takes over its predecessor's node with no gap, and keeps it when the predecessor leaves", async () => {
    const [old, successor] = [await open(server.address), await open(server.address)];
    const service = newService();
    const registration = await old.register(provider(service, 1));
    const seen = await observePorts(successor, service);
    await successor.register(provider(service, 1));
    await registration.close();
    await old.close();
    await successor.register(provider(service, 2));
    await seen.shows([1, 2]);
    assert.deepEqual(seen.reports, [[1], [1, 2]]);
  });

  it('keeps providers whose sessions expired in an outage that its own outlasted', async () => {
    const [ofWriter, ofReader] = [own(await routeTo(server.port)), own(await routeTo(server.port))];
    const [writer, reader] = [await open(ofWriter.address, { session: '2000' }), await open(ofReader.address)];
    const service = newService();
    await writer.register(provider(service, 1));
    const [seen, truth] = [
      await observePorts(reader, service),
      await observePorts(await open(server.address), service),
    ];
    ofReader.cut();
    ofWriter.cut();
    await truth.shows([]);
    ofReader.restore();
    await eventually(() => assert.ok(reader.connected));
    await reader.register(provider(service, 2));
    await seen.shows([1, 2]);
    assert.deepEqual(seen.reports, [[1], [1, 2]]);
  });

  it('guards what it creates under a login, across a reconnection, and explains a wrong or missing one', async () => {
    const route = own(await routeTo(server.port));
    const group = unique('guarded');
    const registry = await open(route.address.replace('//', '//shop:s3cret@'), { group });
    const service = newService();
    await registry.register(provider(service, 1));
    route.cut();
    await eventually(() => assert.equal(registry.connected, false));
    route.restore();
    await registry.register(provider(service, 2));
    const friend = await open(server.address, { group, username: 'shop', password: 's3cret' });
    await (await observePorts(friend, service)).shows([1, 2]);

    await assert.rejects(openAt(server.address, { group, username: 'shop', password: 'guess', check: 'false' }), {
      code: 'REGISTRY_DENIED',
      message: `ZooKeeper at 127.0.0.1:${server.port} denied reading /${group}. Check the password and the rights of user "shop".`,
    });
    const stranger = await open(server.address, { group });
    await assert.rejects(observePorts(stranger, service), {
      code: 'REGISTRY_DENIED',
      message: /username and a password/,
    });
    await assert.rejects(stranger.register(provider(service, 3, { token: 't0ken' })), (error: any) => {
      return error.code === 'REGISTRY_DENIED' && !error.message.includes('t0ken');
    });
  });

  it('passes over servers that are down or never answer', async () => {
    const mute = await listen(() => {});
    const addresses = [await freePort(), mute, server.port].map((port) => `127.0.0.1:${port}`);
    const opening = [1, 2, 3, 4].map(() => open(`zookeeper://${addresses.join()}`, { timeout: '2000' }));
    for (const registry of await Promise.all(opening)) assert.equal(await registry.read(newKey()), undefined);
    await assert.rejects(openAt(`zookeeper://127.0.0.1:${mute}`, { timeout: '200' }), /did not answer within 200 ms/);
  });

  it('reaches an IPv6 address', async function () {
    const forward = (client: Socket) =>
      void client.pipe(connect(server.port, '127.0.0.1').on('error', () => {})).pipe(client);
    const port = await listen(forward, '::1').catch(() => this.skip());
    assert.equal(await (await open(`zookeeper://[::1]:${port}`)).read(newKey()), undefined);
  });

  for (const [fault, meddle] of Object.entries({
    'a link that is cut inside a reply': (bytes: Buffer, client: Socket) => void client.end(bytes.subarray(0, 10)),
    'an error code that its library does not know': (bytes: Buffer, client: Socket) => {
      bytes.writeInt32BE(-127, 16);
      client.write(bytes);
    },
  })) {
    it(`outlives ${fault}`, async () => {
      const { address, state } = await meddler();
      const registry = await open(address);
      state.next = meddle;
      await assert.rejects(registry.read(newKey()), { code: 'REGISTRY_UNREACHABLE' });
      assert.equal(await registry.read(newKey()), undefined);
    });
  }

  it('has one connection left after its session has expired ten times', async () => {
    const route = own(await routeTo(server.port));
    const service = newService();
    const seen = await observePorts(await open(server.address), service);
    const registry = await open(route.address, { session: '500', check: 'false' });
    await registry.register(provider(service, 1));
    for (let expiry = 0; expiry < 10; expiry++) {
      await seen.shows([1]);
      route.cut();
      await seen.shows([]);
      route.restore();
    }
    await seen.shows([1]);
    await eventually(() => assert.equal(route.open(), 1));
    assert.ok(route.accepted() < 100, `${route.accepted()} attempts`);
  }).timeout(120_000);

  it('refuses a text over the limit, or a name that is no path, and goes on working', async () => {
    const registry = await open(server.address);
    const key = newKey();
    await assert.rejects(registry.write(key, 'x'.repeat(2 ** 20)), { code: 'REGISTRY_REFUSED', message: /limit/ });
    await assert.rejects(observeKey(registry, { kind: 'config', group: '..', name: 'x' }), {
      code: 'REGISTRY_REFUSED',
    });
    await registry.write(key, 'x'.repeat(900_000));
    assert.equal((await registry.read(key))?.length, 900_000);
  });

  it('finds new providers after the members of an ensemble have restarted in turn', async function () {
    const ensemble = own(await needs(this, startEnsemble));
    const [writer, reader] = [await open(ensemble.address), await open(ensemble.address)];
    const service = newService();
    await writer.register(provider(service, 1));
    const seen = await observePorts(reader, service);
    await seen.shows([1]);
    const before = seen.reports.length;
    for (const member of ensemble.members) await member.restart();
    await eventually(() => writer.register(provider(service, 2)));
    await seen.shows([1, 2]);
    assert.deepEqual(seen.reports.slice(before), [[1, 2]]);
  });

  describe('whose server restarts', () => {
    const ownForSuite = cleanup(after);
    let mortal: ZooKeeper;
    before(async function () {
      mortal = ownForSuite(await needs(this, startZooKeeper));
    });
    restartContract(
      () => mortal,
      () => variantsOf(mortal),
    );
  });
});
