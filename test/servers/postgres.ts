import { chownSync, existsSync, readdirSync } from 'node:fs';
import pg from 'pg';
import { program } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, run, shared, temporaryFolder } from '../support/processes.js';

const debian = '/usr/lib/postgresql';
const installed = () => (existsSync(debian) ? readdirSync(debian).map((version) => `${debian}/${version}/bin`) : []);

/** Give `port` and `folder` again to restart a server. Unless it is `durable`, commits survive its death only. */
export async function startPostgres(options: { port?: number; folder?: string; durable?: boolean } = {}) {
  const server = await program('postgres', 'postgresql', installed);
  const port = options.port ?? (await freePort());
  const folder = options.folder ?? temporaryFolder('postgres');
  const owner = await unprivilegedUser();
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const asOwner = { ...owner, cwd: folder };
  if (!options.folder) {
    const flags = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync'];
    await run(await program('initdb', 'postgresql', installed), ['-D', folder, ...flags], asOwner);
  }
  const settings = [
    ...[`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories=', 'max_connections=200'],
    ...['max_prepared_transactions=100', 'shared_buffers=32MB', `fsync=${options.durable ? 'on' : 'off'}`],
  ];
  const child = launch(server, ['-D', folder, ...settings.flatMap((setting) => ['-c', setting])], asOwner);
  const login = { host: '127.0.0.1', port, user: 'postgres' };
  async function administer(sql: string) {
    const client = new pg.Client({ ...login, database: 'postgres' });
    await client.connect();
    await client.query(sql).finally(() => client.end());
  }
  await child.until(() => administer('SELECT 1'));

  let created = 0;
  /** A new, empty database. `config` suits `new pg.Pool`. */
  async function createDatabase() {
    const database = `test_${child.pid}_${++created}`;
    await administer(`CREATE DATABASE ${database}`);
    return { config: { ...login, database }, url: `postgres://postgres@127.0.0.1:${port}/${database}` };
  }
  // SIGQUIT is as abrupt as a crash, but takes the server's child processes and shared memory with it.
  return { port, folder, child, createDatabase, stop: () => child.stop('SIGQUIT') };
}

/** PostgreSQL refuses to run as root. */
async function unprivilegedUser() {
  if (process.getuid?.() !== 0) return undefined;
  return { uid: Number(await run('id', ['-u', 'postgres'])), gid: Number(await run('id', ['-g', 'postgres'])) };
}

export const sharedPostgres = shared(startPostgres);
