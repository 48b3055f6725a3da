import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { exchange } from '../../registry/file/exchange.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { recordingLogger } from '../support/logger.js';
import { launchScript, temporaryFolder } from '../support/processes.js';
import { registryContract } from './contract.js';
import { newService, observeKey, observePorts, openAt, provider } from './fixtures.js';
import { brokenRouteContract, restartContract } from './outages.js';

/** A symbolic link to a folder, which is broken by pointing it at a plain file. */
function detour(target: string) {
  const base = temporaryFolder('registry');
  const path = join(base, 'link');
  const pointAt = (destination: string) => {
    symlinkSync(destination, `${path}.next`);
    renameSync(`${path}.next`, path);
  };
  writeFileSync(join(base, 'plain'), '');
  pointAt(target);
  const cut = () => pointAt(join(base, 'plain'));
  return { path, address: `file://${path}`, pointAt, cut, restore: () => pointAt(target), close() {} };
}

describe('the file registry', () => {
  const own = cleanup();
  const open = async (...args: Parameters<typeof openAt>) => own(await openAt(...args));
  let folder: string;
  let mount: ReturnType<typeof detour>;
  beforeEach(() => void (mount = detour((folder = temporaryFolder('registry')))));
  const variants = () => [{ name: 'file', address: mount.address, route: async () => detour(mount.path) }];
  const server = {
    stop: async () => mount.cut(),
    restart: async ({ wipe = false }) => mount.pointAt(wipe ? temporaryFolder('registry') : folder),
  };

  registryContract(() => ({ file: mount.address }));
  brokenRouteContract(variants, ['cut']);
  restartContract(() => server, variants);

  it('gives up, after one session, on a provider that does not return after a wipe', async () => {
    const route = detour(folder);
    const [writer, reader] = [await open(route.address), await open(mount.address, { session: '2000' })];
    const service = newService();
    await writer.register(provider(service, 1));
    const seen = await observePorts(reader, service);
    await server.restart({ wipe: true });
    await seen.shows([]);
    assert.deepEqual(seen.reports, [[1], []]);
  });

  it("uses a private folder in the user's home for file://, and lists a process again that was paused", async () => {
    const service = newService();
    const args = ['file://', String(provider(service, 1))];
    const member = own(launchScript('test/registry/member.ts', args, { env: { HOME: folder } }));
    await member.printed(/ready/);
    assert.equal(statSync(join(folder, '.tandem/registry')).mode & 0o777, 0o700);
    const seen = await observePorts(await open(`file://${folder}/.tandem/registry`), service);
    await seen.shows([1]);
    member.process.kill('SIGSTOP');
    await seen.shows([]);
    assert.deepEqual(
      readdirSync(join(folder, '.tandem/registry/services/dubbo', service.interfaceName, 'providers')),
      [],
    );
    member.process.kill('SIGCONT');
    await seen.shows([1]);
  });

  it('takes a relative path, and one that is escaped', async () => {
    await open(`file://./${relative('.', folder)}/near`);
    await open(pathToFileURL(join(folder, 'two words')).href);
    assert.deepEqual(readdirSync(folder), ['near', 'two words']);
  });

  it('refuses a folder of a later format, and leaves it as it is', async () => {
    writeFileSync(join(folder, 'format'), 'tandem-registry 2 abc\n');
    await assert.rejects(openAt(mount.address), { code: 'FORMAT_UNKNOWN', message: /version 2.*Upgrade/ });
    assert.deepEqual(readdirSync(folder), ['format']);
  });

  it('keeps every name inside its folder, and apart from the others', async () => {
    const registry = await open(`file://${folder}/inner`);
    const names = ['..', '../../../up', '.', '', '%', '%25', 'a/b', 'a%2Fb', '.hidden', '好'.repeat(300), 'nul\0'];
    for (const name of names) await registry.write({ kind: 'config', group: '..', name }, `of ${name}`);
    for (const name of names) assert.equal(await registry.read({ kind: 'config', group: '..', name }), `of ${name}`);
    assert.deepEqual(readdirSync(folder), ['inner']);
  });

  it('notices a setting that is edited by hand', async () => {
    const seen = await observeKey(await open(mount.address), {
      kind: 'config',
      group: 'dubbo',
      name: 'shop.tag-router',
    });
    mkdirSync(join(folder, 'config/dubbo'), { recursive: true });
    writeFileSync(join(folder, 'config/dubbo/shop.tag-router'), 'enabled: true');
    await seen.shows('enabled: true');
  });

  it('leaves out a damaged entry with one warning', async () => {
    const logger = recordingLogger();
    const registry = await open(mount.address, {}, logger);
    const service = newService();
    await registry.register(provider(service, 1));
    writeFileSync(join(folder, 'services/dubbo', service.interfaceName, 'providers/junk.static'), 'no URL');
    const seen = await observePorts(registry, service);
    await registry.register(provider(service, 2));
    await seen.shows([1, 2]);
    assert.equal(logger.problems().length, 1);
    assert.match(logger.problems()[0], /junk\.static/);
  });

  it('loses no update among processes', async () => {
    const counters = [1, 2, 3].map(() => own(launchScript('test/registry/counter.ts', [mount.address, '25'])));
    await Promise.all(counters.map((counter) => counter.printed(/ready/)));
    for (const counter of counters) counter.process.stdin!.end();
    for (const counter of counters) assert.equal(await counter.exited, 0, counter.output());
    assert.equal(await (await open(mount.address)).read({ kind: 'config', group: 'test', name: 'count' }), '75');
  });

  describe('its lock', () => {
    const paths = () => ({ drafts: folder, lock: join(folder, 'lock'), file: join(folder, 'file') });

    it('is taken from a holder that died', async () => {
      mkdirSync(join(paths().lock, randomUUID()), { recursive: true });
      assert.equal(await exchange({ ...paths(), accepts: () => true, value: 'new' }), true);
      await eventually(() => assert.equal(existsSync(paths().lock), false));
    });

    for (const value of ['late', undefined]) {
      it(`keeps a slow holder that lost it from ${value ? 'overwriting' : 'deleting'} the next one's text`, async () => {
        const { lock, file } = paths();
        writeFileSync(file, 'old');
        const accepts = (current: string | undefined) => {
          if (current !== 'old') return false;
          renameSync(lock, join(folder, 'taken'));
          writeFileSync(file, 'newer');
          return true;
        };
        assert.equal(await exchange({ ...paths(), accepts, value }), false);
        assert.equal(readFileSync(file, 'utf8'), 'newer');
      });
    }
  });
});
