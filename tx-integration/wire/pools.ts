import type { Head } from './head.js';

// Tandem's own addition to the protocol. A client makes the offer when it registers. A coordinator that knows it says
// `ready`, and only then does a client send more. Each note is JSON in the head map of a heartbeat.

/** A line of a registration's `extraData`. */
export const poolsOffer = 'tandem.pools=1\n';
const key = 'tandem.pools.1';

export const mostSlowStatements = 10;
export const longestStatement = 400;
export const longestPoolName = 128;
export const largestPool = 1000;

/** Counts and sums are since the application started. */
export interface PoolReport {
  readonly name: string;
  readonly database: string;
  readonly mode: string;
  /** The most connections that it may open; 0 if it has no limit. */
  readonly size: number;
  readonly busy: number;
  readonly idle: number;
  readonly waiting: number;
  readonly resizable: boolean;
  /** Requests for a connection that were answered, and the time that they took. */
  readonly borrowed: number;
  readonly waitMs: number;
  readonly statements: Readonly<Record<Verb, number>>;
  readonly failed: number;
  readonly statementMs: number;
  /** The latest first. */
  readonly slow: readonly SlowStatement[];
}

export type Verb = 'select' | 'insert' | 'update' | 'delete' | 'other';

export interface SlowStatement {
  /** With `?` for each value. */
  readonly sql: string;
  readonly count: number;
  readonly totalMs: number;
  readonly longestMs: number;
  readonly lastAt: number;
}

export type PoolNote =
  | { readonly kind: 'ready' }
  | { readonly kind: 'report'; readonly instance: string; readonly pool: PoolReport }
  | { readonly kind: 'closed'; readonly name: string }
  | { readonly kind: 'resize'; readonly id: number; readonly name: string; readonly size: number }
  /** `refusal` is empty if it was done. */
  | { readonly kind: 'resized'; readonly id: number; readonly refusal: string };

export function headOf(note: PoolNote): Head {
  return new Map([[key, JSON.stringify(note)]]);
}

/** Undefined unless the head has a well-formed note of a known kind. Only the known fields are kept. */
export function noteIn(head: Head): PoolNote | undefined {
  try {
    const note = JSON.parse(head.get(key) ?? '') as { kind: string };
    return notes.get(note.kind)?.(note) as PoolNote | undefined;
  } catch {
    return undefined;
  }
}

type Reader = (value: unknown) => unknown;

function checked(fits: (value: unknown) => boolean): Reader {
  return (value) => {
    if (fits(value)) return value;
    throw new TypeError('A field does not fit.');
  };
}

const text = (longest: number) => checked((value) => typeof value === 'string' && value.length <= longest);
const number = checked((value) => typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER);
const name = text(longestPoolName);

function object(fields: Record<string, Reader>): Reader {
  return (value) =>
    Object.fromEntries(Object.entries(fields).map(([field, read]) => [field, read((value as never)[field])]));
}

const slowStatement = object({
  sql: text(longestStatement),
  count: number,
  totalMs: number,
  longestMs: number,
  lastAt: number,
});

const pool = object({
  name,
  database: name,
  mode: name,
  size: number,
  busy: number,
  idle: number,
  waiting: number,
  resizable: checked((value) => typeof value === 'boolean'),
  borrowed: number,
  waitMs: number,
  statements: object({ select: number, insert: number, update: number, delete: number, other: number }),
  failed: number,
  statementMs: number,
  slow: (value) => (value as unknown[]).slice(0, mostSlowStatements).map(slowStatement),
});

const notes = new Map([
  ['ready', object({ kind: name })],
  ['report', object({ kind: name, instance: text(300), pool })],
  ['closed', object({ kind: name, name })],
  ['resize', object({ kind: name, id: number, name, size: number })],
  ['resized', object({ kind: name, id: number, refusal: text(300) })],
]);
