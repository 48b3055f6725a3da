import { join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { sqlite } from '../../tx-integration/sql/sqlite/handle.js';
import { temporaryFolder } from '../support/processes.js';
import { sharedMariaDb } from './mariadb.js';
import { sharedPostgres } from './postgres.js';

export interface TestDatabase {
  /** A URL, or the path of the SQLite file. */
  url: string;
  /** Opens a pool on it, with further driver settings. `cleanup()`'s `own` knows how to end it. */
  open(settings?: object): any;
}

/** For one suite over every database: `const database = await needs(this, backend.create)` gives a new, empty one. */
export const databases: { name: 'SQLite' | 'MariaDB' | 'PostgreSQL'; create(): Promise<TestDatabase> }[] = [
  {
    name: 'SQLite',
    async create() {
      const url = join(temporaryFolder('sqlite'), 'test.db');
      return { url, open: (settings) => sqlite(url, settings) };
    },
  },
  {
    name: 'MariaDB',
    async create() {
      const { url, config } = await (await sharedMariaDb()).createDatabase();
      return { url, open: (settings) => mysql.createPool({ ...config, ...settings }) };
    },
  },
  {
    name: 'PostgreSQL',
    async create() {
      const { url, config } = await (await sharedPostgres()).createDatabase();
      // A pool's end() does not wait for its sockets, which the server's end may then cut.
      return { url, open: (settings) => new pg.Pool({ ...config, ...settings }).on('error', () => {}) };
    },
  },
];
