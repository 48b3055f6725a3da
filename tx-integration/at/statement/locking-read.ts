import { refusal } from '../refusals.js';
import { readTable, type StatementText, type TableReference } from './text.js';

/** `SELECT … FOR UPDATE` of one table. */
export interface LockingRead {
  readonly kind: 'locking-read';
  readonly text: StatementText;
  readonly table: TableReference;
  /** The positions of SELECT, FROM and FOR. */
  readonly start: number;
  readonly from: number;
  readonly lock: number;
}

export function locksAt(text: StatementText, position: number): boolean {
  return text.is(position, 'FOR', 'UPDATE') || text.is(position, 'FOR', 'NO', 'KEY', 'UPDATE');
}

const clauses = ['WHERE', 'GROUP', 'HAVING', 'WINDOW', 'ORDER', 'LIMIT', 'OFFSET', 'FETCH', 'FOR'];

export function readLockingRead(text: StatementText, start: number): LockingRead {
  const from = text.find(start, (position) => text.is(position, 'FROM') && !text.is(position - 1, 'DISTINCT'));
  const lock = text.find(from, (position) => locksAt(text, position));
  const combined = text.findKey(start, ['UNION', 'EXCEPT', 'INTERSECT', 'INTO']) < text.length;
  if (start === 0 && lock < text.length && !combined && !text.is(from + 1, '(')) {
    const table = readTable(text, from + (text.is(from + 1, 'ONLY') ? 2 : 1), true);
    if (clauses.includes(text.key(table.to))) return { kind: 'locking-read', text, table, start, from, lock };
  }
  throw refusal(
    'global locks cannot be checked for FOR UPDATE over a join, a union, a WITH or a subquery',
    "Lock each table's rows with a SELECT … FOR UPDATE of its own",
  );
}
