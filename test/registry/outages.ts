import assert from 'node:assert/strict';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { recordingLogger } from '../support/logger.js';
import { newKey, newService, observeInstances, observeKey, observePorts, onEach, openAt } from './fixtures.js';
import { provider, sideBySide, unique, type Settings } from './fixtures.js';

/** One client's way to a registry, which a test can break. */
export interface Route {
  readonly address: string;
  cut(): void;
  silence?(): void;
  restore(): void;
  /** The connections that are open now. */
  open?(): number;
  close(): unknown;
}

export interface Variant {
  readonly name: string;
  readonly address: string;
  route(): Promise<Route>;
}

type Watched = { connected: boolean };
const offline = (registry: Watched) => eventually(() => assert.equal(registry.connected, false));
const online = (registry: Watched) => eventually(() => assert.equal(registry.connected, true), 60_000);

/** What every registry does when the way to it breaks. Call in a `describe`. */
export function brokenRouteContract(variants: () => Variant[], faults: ('cut' | 'silence')[] = ['cut', 'silence']) {
  const own = cleanup();
  const it = sideBySide(variants);
  const open = async (...args: Parameters<typeof openAt>) => own(await openAt(...args));

  for (const fault of faults) {
    const title = { cut: 'is cut off for longer than its session', silence: 'has a link that goes silent' }[fault];
    it(`keeps its lists when it ${title}, and then registers and watches again`, async (variant) => {
      const route = own(await variant.route());
      const logger = recordingLogger();
      const far = await open(route.address, { session: '3000', timeout: '5000' }, logger);
      const near = await open(variant.address);
      const [ours, theirs, key] = [newService(), newService(), newKey()];
      await far.register(provider(ours, 1));
      await near.register(provider(theirs, 2));
      const [listed, seen] = [await observePorts(near, ours), await observePorts(far, theirs)];
      const setting = await observeKey(far, key);
      await Promise.all([listed.shows([1]), seen.shows([2])]);
      const before = seen.reports.length;

      route[fault]!();
      await Promise.all([offline(far), listed.shows([], 60_000)]);
      assert.ok(logger.problems().some((problem) => problem.includes('out of reach')));
      await near.register(provider(theirs, 3));
      await near.write(key, 'meanwhile');
      assert.equal(seen.reports.length, before);

      route.restore();
      await Promise.all([online(far), listed.shows([1]), seen.shows([2, 3]), setting.shows('meanwhile')]);
      await near.write(key, 'afterwards');
      await setting.shows('afterwards');
      assert.ok(seen.reports.slice(before).every((ports) => ports.includes(2)));
    });

    it(`lets go of everything when it is closed while it ${title}`, async (variant) => {
      const route = own(await variant.route());
      const registry = await open(route.address, { session: '3000', timeout: '5000' });
      await registry.register(provider(newService(), 1));
      await observeKey(registry, newKey());
      route[fault]!();
      await registry.close();
      assert.equal(registry.connected, false);
      await eventually(() => assert.equal(route.open?.() ?? 0, 0));
    });
  }

  it('sees through a withdrawal made during an outage, and leaves nothing of what it rejected', async (variant) => {
    const route = own(await variant.route());
    const far = await open(route.address, { session: '120000', timeout: '4000' });
    const service = newService();
    const withdrawn = await far.register(provider(service, 1));
    await far.register(provider(service, 2));
    const seen = await observePorts(await open(variant.address), service);
    await seen.shows([1, 2]);

    route.cut();
    await offline(far);
    await withdrawn.close();
    const attempts = [far.register(provider(service, 3)), far.read(newKey()), observePorts(far, service)];
    await Promise.all(attempts.map((attempt) => assert.rejects(attempt, { code: 'REGISTRY_UNREACHABLE' })));
    route.restore();
    await online(far);
    await far.register(provider(service, 4));
    await seen.shows([2, 4]);
  });

  it('names a registry that cannot be reached, and what to try', async (variant) => {
    const route = own(await variant.route());
    route.cut();
    const place = /127\.0\.0\.1:\d+|(?<=file:\/\/).*/.exec(route.address)![0];
    await assert.rejects(openAt(route.address, { username: 'shop', password: 'hunter2' }), (error: any) => {
      assert.equal(error.code, 'REGISTRY_UNREACHABLE');
      assert.ok(error.message.includes(`${place} cannot be reached`), error.message);
      assert.match(error.message, /check=false|Name a folder/);
      return !/hunter2|open-sesame/.test(error.message);
    });
  });

  it('starts without the registry if check=false, and catches up when it is there', async (variant) => {
    const route = own(await variant.route());
    route.cut();
    const registry = await open(route.address, { check: 'false' });
    assert.equal(registry.connected, false);
    const [service, key] = [newService(), newKey()];
    await registry.register(provider(service, 1));
    await (await registry.register(provider(service, 2))).close();
    const [seen, setting] = [await observePorts(registry, service), await observeKey(registry, key)];
    await assert.rejects(registry.read(key), { code: 'REGISTRY_UNREACHABLE' });
    assert.deepEqual([seen.reports, setting.reports], [[], []]);
    route.restore();
    await Promise.all([seen.shows([1]), setting.shows(undefined)]);
  });
}

export interface Restartable {
  stop(): Promise<void>;
  restart(options: { wipe: boolean }): Promise<void>;
}

/** What every registry does when its server dies. Call in a `describe`. */
export function restartContract(server: () => Restartable, variants: () => Variant[]) {
  const own = cleanup();
  const open = async (address: string, settings?: Settings) => own(await openAt(address, settings));

  async function cast(variant: Variant) {
    const route = own(await variant.route());
    const patient = { session: '120000' };
    const [writer, reader] = [await open(route.address, patient), await open(variant.address, patient)];
    const [service, key] = [newService(), newKey()];
    const group = { kind: 'seata', cluster: unique('east') } as const;
    const coordinator = { host: '127.0.0.1', port: 8091, metadata: {} };
    const registration = await writer.register(provider(service, 1));
    await writer.registerInstance(group, coordinator);
    await writer.write(key, 'before');
    const seen = await observePorts(reader, service);
    const coordinators = await observeInstances(reader, group);
    const setting = await observeKey(reader, key);
    await Promise.all([seen.shows([1]), coordinators.shows([coordinator]), setting.shows('before')]);
    const [before, coordinatorsBefore] = [seen.reports.length, coordinators.reports.length];

    // The reader is back first, and may find the registry empty. That must not stop its traffic.
    async function recovers(wipe: boolean) {
      await online(reader);
      await reader.register(provider(service, 2));
      await Promise.all([seen.shows([1, 2]), setting.shows(wipe ? undefined : 'before')]);
      route.restore();
      const newcomer = await open(variant.address);
      await (await observePorts(newcomer, service)).shows([1, 2]);
      await (await observeInstances(newcomer, group)).shows([coordinator]);
      await newcomer.register(provider(service, 3));
      await newcomer.write(key, 'after');
      await Promise.all([seen.shows([1, 2, 3]), setting.shows('after')]);
      assert.ok(seen.reports.slice(before).every((ports) => ports.includes(1)));
      assert.equal(coordinators.reports.length, coordinatorsBefore);
      await registration.close();
      await seen.shows([2, 3]);
    }
    return { name: variant.name, route, reader, recovers };
  }

  for (const wipe of [false, true]) {
    it(`stops no traffic through a restart ${wipe ? 'that loses all data' : 'that keeps the data'}`, async () => {
      const casts = await Promise.all(variants().map(cast));
      await server().stop();
      await onEach(casts, ({ reader }) => offline(reader));
      for (const { route } of casts) route.cut();
      await server().restart({ wipe });
      await onEach(casts, ({ recovers }) => recovers(wipe));
    }).timeout(400_000);
  }
}
