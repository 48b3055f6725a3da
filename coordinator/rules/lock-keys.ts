import type { Row } from '../store/transaction.js';
import { Refusal } from './refusal.js';

/**
 * The distinct rows of `table:key,key;table:key`. Java does not escape a `;` in a key, and Seata then drops every
 * later lock. Here the piece after it counts as keys of the table before, so two writers of that row still meet.
 */
export function rowsOf(lockKey: string, limit: number): Row[] {
  const rows: Row[] = [];
  if (lockKey === '') return rows;
  const seen = new Set<string>();
  let table = '';
  for (const group of lockKey.split(';')) {
    if (group === '') continue;
    const colon = group.indexOf(':');
    if (colon >= 0) table = group.slice(0, colon);
    for (const primaryKey of group.slice(colon + 1).split(',')) {
      if (seen.size === seen.add(`${table}:${primaryKey}`).size) continue;
      if (rows.push([table, primaryKey]) > limit) throw tooMany(limit);
    }
  }
  return rows;
}

function tooMany(limit: number): Refusal {
  const message = `A branch may lock ${limit} rows. Change fewer at a time, or raise server.maxBranchLocks.`;
  return new Refusal('BranchRegisterFailed', message);
}
