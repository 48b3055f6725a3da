import type { JobDefinition } from 'tandem-rpc/tx';
import { sqlConnection } from '../../../tx-integration/sql/database.js';

export const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);

/** Each number is its own offset, and its time in seconds. */
export const numbers = (all: number[]): JobDefinition<number, number, number>['sources'][string] => ({
  extract: ({ after = 0, limit }) => all.filter((n) => n > after).slice(0, limit),
  count: ({ after = 0 }) => all.filter((n) => n > after).length,
  offsetOf: (n) => n,
  timeOf: (n) => new Date(n * 1000),
});

export async function insertAll(rows: number[], { connection }: { connection: unknown }) {
  for (const n of rows) await sqlConnection(connection as object).query('INSERT INTO target (n) VALUES (?)', [n]);
}
