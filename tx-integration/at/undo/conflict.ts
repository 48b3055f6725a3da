import { TransactionError } from '../../errors.js';
import type { SqlConnection } from '../../sql/seam.js';
import type { Engine } from '../engine.js';
import { columnAt, type Cell, type Row, type Table } from '../table.js';

/** An undo that would overwrite someone else's work, or could not be exact. Only an operator can settle it. */
export class UndoConflict extends TransactionError {
  constructor(problem: string, cause?: unknown) {
    super('AT_UNDO_CONFLICT', problem, { cause });
  }
}

/** Says how a row differs from what it should be: `stock (id = 4): count should be 9, and is 3`. */
export async function difference(
  { connection, engine, table }: { connection: SqlConnection; engine: Pick<Engine, 'show'>; table: Table },
  expected: Row | null,
  found: Row | null,
): Promise<string> {
  async function shown(position: number, cell: Cell | undefined): Promise<string> {
    if (cell == null) return 'NULL';
    const column = columnAt(table, position);
    const text = (await engine.show?.(connection, column, cell)) ?? column.text(cell);
    return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
  }
  const key: string[] = [];
  for (const at of table.key) key.push(`${columnAt(table, at).name} = ${await shown(at, (expected ?? found)?.[at])}`);
  const row = `${table.name} (${key.join(', ')})`;
  if (!expected || !found) return `${row} ${found ? 'should not exist, and does' : 'should exist, and does not'}`;

  const columns: string[] = [];
  for (const [at, { name }] of table.columns.entries()) {
    if (expected[at] === found[at]) continue;
    columns.push(`${name} should be ${await shown(at, expected[at])}, and is ${await shown(at, found[at])}`);
  }
  return `${row}: ${columns.join('; ')}`;
}
