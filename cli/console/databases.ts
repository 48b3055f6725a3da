import { existsSync } from 'node:fs';
import type { Api } from '../../console/api/api.js';
import type { Databases } from '../../console/api/databases.js';
import { deadLettersApi } from '../../console/api/dead-letters.js';
import { jobsApi } from '../../console/api/jobs.js';
import { sagasApi } from '../../console/api/sagas.js';
import { settingsOf } from '../../coordinator/settings.js';
import { mysql } from '../../coordinator/store/sql/mysql.js';
import { postgres } from '../../coordinator/store/sql/postgres.js';
import { TandemError } from '../../rpc-core/errors.js';
import type { Closables } from '../../rpc-core/lifecycle/closable.js';
import { sqlDatabase } from '../../tx-integration/sql/database.js';
import type { SqlDatabase } from '../../tx-integration/sql/seam.js';
import { sqlite } from '../../tx-integration/sql/sqlite/handle.js';

const servers = new Map(Object.entries({ mysql, mariadb: mysql, postgres, postgresql: postgres }));

/** Nothing is created in them, and no name holds a login. @throws INPUT_INVALID, MISSING_PACKAGE */
export async function openDatabases(places: readonly string[], opened: Closables): Promise<Databases> {
  const databases = new Map<string, SqlDatabase>();
  for (const place of places) {
    const [name, database] = await open(place, opened);
    if (databases.has(name)) throw new TandemError('INPUT_INVALID', `--database names ${name} twice.`);
    databases.set(name, database);
  }
  return databases;
}

export async function databasesApi(places: readonly string[] | undefined, opened: Closables): Promise<Api> {
  if (!places) return {};
  const databases = await openDatabases(places, opened);
  return { ...sagasApi(databases), ...deadLettersApi(databases), ...jobsApi(databases) };
}

async function open(place: string, opened: Closables): Promise<[name: string, SqlDatabase]> {
  const file = place.replace(/^(sqlite|file):(\/\/)?/, '');
  if (existsSync(file)) return [file, sqlDatabase(opened.add(sqlite(file)))];

  const url = URL.canParse(place) ? new URL(place) : undefined;
  const server = url && servers.get(url.protocol.slice(0, -1));
  if (!server) {
    const problem = /[@=]|:\/\//.test(file) ? 'A --database cannot be read.' : `There is no file ${file}.`;
    throw new TandemError(
      'INPUT_INVALID',
      `${problem} Give a mysql:// or postgres:// URL, or the path of a SQLite file.`,
    );
  }
  const { database } = opened.add(await server.openPool(url, settingsOf({ 'store.db.maxConn': 2 }).store));
  return [url.host + url.pathname, database];
}
