import { TandemError } from '../../../rpc-core/errors.js';
import type { SqlValue } from '../seam.js';
import type { Token } from '../tokens.js';

/** In order for `?` and `?1`; by name, without the prefix, for `:name`, `@name` and `$name`. */
export type SqliteParameters = readonly SqlValue[] | Readonly<Record<string, SqlValue>>;

/** The values as libsql takes them. It would bind a missing one as NULL, and abort the process on most odd ones. */
export function bind(sql: string, tokens: readonly Token[], parameters: SqliteParameters): unknown[] {
  // SQLite's numbering: `?` takes the number after the highest so far, and so does a name at its first use.
  const names: string[] = [];
  for (const { kind, start, end } of tokens) {
    if (kind !== 'parameter') continue;
    const name = sql.slice(start, end);
    if (name === '?' || (!name.startsWith('?') && !names.includes(name))) names.push(name);
    else if (name.startsWith('?')) names.length = Math.max(names.length, Math.min(Number(name.slice(1)), 32_767));
  }
  if (Array.isArray(parameters)) {
    if (parameters.length === names.length) return Array.from(parameters, (value, index) => bindable(value, index + 1));
    throw badParameter(`The SQL takes ${names.length} parameters, and ${parameters.length} were given.`);
  }
  if (typeof parameters !== 'object' || parameters === null) throw badParameter('Give the parameters as an array.');
  const byName = new Map(Object.entries(parameters));
  return Array.from(names, (name = '?') => bindable(byName.get(name.slice(1)), name));
}

function bindable(value: unknown, label: string | number): unknown {
  if (value === null || typeof value === 'string' || value instanceof Uint8Array) return value;
  if (typeof value === 'boolean') return value ? 1n : 0n;
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return value;
  if (Object.is(value, -0)) return value;
  // libsql binds every number as REAL, which would put '7.0' in a text column and make 7 / 2 a fraction.
  if (typeof value === 'number' && !Number.isNaN(value)) return Number.isSafeInteger(value) ? BigInt(value) : value;
  const kind = typeof value === 'object' ? 'an object' : typeof value === 'number' ? 'NaN' : typeof value;
  throw badParameter(`Parameter ${label} is ${kind}. SQLite takes text, numbers, 64-bit integers, bytes and null.`);
}

function badParameter(message: string): TandemError {
  return new TandemError('SQL_BAD_PARAMETER', message);
}
