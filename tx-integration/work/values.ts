import { messageOf, TandemError } from '../../rpc-core/errors.js';
import { unknownFormat } from '../../rpc-core/unknown-format.js';
import { restore, toJson, type TypeNote } from '../tcc/exact-json.js';

interface Stored {
  readonly version: 1;
  readonly value: unknown;
  readonly types?: TypeNote[];
}

/** JSON that gives back exactly any value of `t.any`. @throws `VALUE_NOT_STORABLE`, which names `what`. */
export function storeValue(what: string, value: unknown): string {
  const types: TypeNote[] = [];
  const json = toJson(value, types, ['value'], (path, problem) => {
    const place = path.length > 1 ? `${what}, at ${path.slice(1).join('.')},` : what;
    const remedy = 'Another process may need it, so use only what t.any takes.';
    return new TandemError('VALUE_NOT_STORABLE', `${place} ${problem}. ${remedy}`);
  });
  return JSON.stringify({ version: 1, value: json, types: types.length > 0 ? types : undefined } satisfies Stored);
}

/** NULL gives undefined. */
export function loadValue<T = unknown>(text: string | null): T {
  if (text === null) return undefined as T;
  const stored = JSON.parse(text) as Stored;
  if (stored.version !== 1) throw unknownFormat('A stored value', stored.version, 1);
  restore(stored, stored.types ?? []);
  return stored.value as T;
}

/** An error as one short text that every database can hold. */
export function reasonOf(error: unknown): string {
  const { className, name } = (error instanceof Error ? error : {}) as { className?: string; name?: string };
  const kind = className ?? name;
  const text = kind === undefined || kind === 'Error' ? messageOf(error) : `${kind}: ${messageOf(error)}`;
  return text.slice(0, 2000).replace(/[\0\p{Cs}]/gu, '\ufffd');
}

/** As it would come back from storage. */
export const copyValue = <T>(value: T): T => loadValue<T>(storeValue('The value', value));
