import type { Captured } from '../engine.js';
import type { LockingRead } from '../statement/locking-read.js';
import type { Piece, Run } from './run.js';

const aggregate = /^(COUNT|SUM|AVG|MIN|MAX|GROUP_CONCAT|JSON_(ARRAY|OBJECT)AGG|BIT_(AND|OR|XOR)|STD\w*|VAR\w*)$/;

/** Runs the read, then asks for the keys of the rows that it has locked. */
export async function recordLockingRead(
  run: Run,
  { text, table: reference, from, lock }: LockingRead,
): Promise<Captured> {
  const { table } = run;
  const result = await run.send();
  if (table.key.length === 0) return { result, table, changes: [] };

  const grouping = text.findKey(from, ['GROUP', 'HAVING'], lock);
  const summarises =
    grouping < lock ||
    text.findKey(1, ['DISTINCT', 'DISTINCTROW'], from) < from ||
    text.some((position) => aggregate.test(text.key(position)) && text.is(position + 1, '('), 1, from);
  // A summary depends on every row that matches. Otherwise the select list stays, as ORDER BY may refer to it.
  const head: Piece[] = summarises ? ['SELECT'] : [[0, from], ','];
  const end = summarises ? text.findKey(from, ['WINDOW', 'ORDER', 'LIMIT'], grouping) : lock;
  const rows = await run.images(head, reference.alias, [
    [from, end],
    [lock, text.length],
  ]);
  return { result, table, changes: rows.map((row) => ({ before: row, after: row })) };
}
