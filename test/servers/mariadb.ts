import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { program } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, run, shared, temporaryFolder } from '../support/processes.js';

/** Give `port` and `folder` again to restart a server. Unless it is `durable`, commits survive its death only. */
export async function startMariaDb(options: { port?: number; folder?: string; durable?: boolean } = {}) {
  const server = await program('mariadbd', 'mariadb-server');
  const port = options.port ?? (await freePort());
  const folder = options.folder ?? temporaryFolder('mariadb');
  const common = ['--no-defaults', `--datadir=${join(folder, 'data')}`, '--innodb-log-file-size=32M'];
  common.push(`--tmpdir=${folder}`); // a starting server deletes the temporary tables of any other that shares this
  if (process.getuid?.() === 0) common.push('--user=root');
  if (!options.folder) {
    const install = await program('mariadb-install-db', 'mariadb-server');
    await run(install, [...common, '--auth-root-authentication-method=normal', '--skip-test-db']);
  }
  const child = launch(server, [
    ...common,
    ...[`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${join(folder, 'socket')}`, '--max-connections=300'],
    ...['--character-set-server=utf8mb4', `--innodb-flush-log-at-trx-commit=${options.durable ? 1 : 2}`],
  ]);
  const login = { host: '127.0.0.1', port, user: 'root' };
  async function administer(sql: string) {
    const connection = await mysql.createConnection(login);
    await connection.query(sql).finally(() => connection.end());
  }
  await child.until(() => administer('SELECT 1'));

  let created = 0;
  /** A new, empty database. `config` suits `mysql.createPool`. */
  async function createDatabase() {
    const database = `test_${child.pid}_${++created}`;
    await administer(`CREATE DATABASE ${database}`);
    return { config: { ...login, database }, url: `mysql://root@127.0.0.1:${port}/${database}` };
  }
  return { port, folder, child, createDatabase, stop: () => child.stop() };
}

export const sharedMariaDb = shared(startMariaDb);
