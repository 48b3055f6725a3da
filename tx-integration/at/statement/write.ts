import { notUnderstood, refusal } from '../refusals.js';
import type { Event } from '../table.js';
import { readTable, type StatementText, type TableReference } from './text.js';

export interface Write {
  readonly kind: 'write';
  readonly verb: Event;
  readonly text: StatementText;
  /** The position of the verb, after any WITH. */
  readonly start: number;
  readonly table: TableReference;
  /** What becomes of a row that collides with another. */
  readonly onConflict: 'fail' | 'skip' | 'update' | 'replace';
  /** The position of RETURNING, or the end. */
  readonly returning: number;
}

const modifiers = ['LOW_PRIORITY', 'HIGH_PRIORITY', 'QUICK', 'IGNORE'];

export function readWrite(text: StatementText, start: number): Write {
  const first = text.key(start);
  const verb = (first === 'REPLACE' ? 'INSERT' : first) as Event;
  let onConflict: Write['onConflict'] = first === 'REPLACE' ? 'replace' : 'fail';
  let at = start + 1;
  for (; modifiers.includes(text.key(at)) || text.is(at, 'OR'); at++) {
    if (text.is(at, 'OR')) at++;
    if (text.is(at, 'IGNORE')) onConflict = 'skip';
    if (text.is(at, 'REPLACE')) onConflict = 'replace';
  }
  if (text.is(at, 'DELAYED')) throw notUnderstood('DELAYED writes outside the transaction');

  // MySQL's `DELETE o FROM orders o` names what it deletes first.
  const named = verb === 'DELETE' && text.is(at + 1, 'FROM') ? text.name(at++) : undefined;
  if (verb === 'DELETE' && !text.is(at, 'FROM')) throw severalTables();
  if (text.is(at, verb === 'DELETE' ? 'FROM' : 'INTO')) at++;
  if (text.is(at, 'ONLY') && !text.is(at + 1, 'SET')) at++;
  const table = readTable(text, at, verb !== 'INSERT');
  if (named !== undefined && table.to < text.length && !text.is(table.to, 'WHERE')) throw severalTables();
  if (verb === 'UPDATE' && !['SET', 'INDEXED', 'NOT'].includes(text.key(table.to))) throw severalTables();

  const updates = (position: number) => text.is(position, 'DO', 'UPDATE') || text.is(position, 'DUPLICATE', 'KEY');
  if (verb === 'INSERT' && onConflict !== 'replace' && text.find(table.to, updates) < text.length)
    onConflict = 'update';
  return { kind: 'write', verb, text, start, table, onConflict, returning: text.findKey(table.to, ['RETURNING']) };
}

export function severalTables(): Error {
  return refusal(
    'the statement joins the table it writes to others',
    'Write one table at a time, and choose its rows with a subquery',
  );
}
