import { inspect } from 'node:util';
import { toJson } from '../../rpc-core/codec/json.js';
import { t } from '../../rpc-core/contract/t.js';
import { messageOf } from '../../rpc-core/errors.js';
import type { SqlDatabase } from '../../tx-integration/sql/seam.js';
import { invalidInput, oneOf, type Input } from './api.js';

/** The databases that hold sagas, messages and jobs, by the names that the operator sees. */
export type Databases = ReadonlyMap<string, SqlDatabase>;

/** The rows of each database in turn. One that cannot be read is named among the `problems`, and hides no other. */
export async function fromEach<Row>(databases: Databases, list: (database: SqlDatabase) => Promise<Row[]>) {
  const problems: string[] = [];
  const read = async ([database, sql]: [string, SqlDatabase]) => {
    try {
      return (await list(sql)).map((row) => ({ ...row, database }));
    } catch (error) {
      problems.push(`${database}: ${messageOf(error)}`);
      return [];
    }
  };
  return { rows: (await Promise.all([...databases].map(read))).flat(), problems };
}

/** The one that `input.database` names, which may be left out if there is no other. */
export function chosen(databases: Databases, input: Input): SqlDatabase {
  const names = [...databases.keys()];
  const name = oneOf(input, 'database', names) ?? (names.length === 1 ? names[0] : undefined);
  if (name === undefined) throw invalidInput(`Name one database of ${names.join(', ')}.`);
  return databases.get(name)!;
}

/** A user's value as JSON, or where JSON cannot show it, as Node would print it. */
export function plain(value: unknown): unknown {
  try {
    return value === undefined ? undefined : toJson(t.any(), value);
  } catch {
    return inspect(value, { depth: 8 });
  }
}
