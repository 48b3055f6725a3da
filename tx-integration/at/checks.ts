import { cascades, keyChanged, refusal, useAnotherMode } from './refusals.js';
import type { Write } from './statement/write.js';
import type { Change, Dependent, Event, Table } from './table.js';

/** Refuses, before it runs, a write whose table rules out an exact undo. */
export function checkTable(table: Table, write: Write): void {
  if (table.obstacle) throw refusal(`${table.name} ${table.obstacle}`, useAnotherMode);
  if (table.key.length === 0) throw refusal(`${table.name} has no primary key`, 'Add one');
  // The undo of an insert is a delete, and the reverse.
  const events: Event[] = write.verb === 'UPDATE' ? ['UPDATE'] : ['INSERT', 'DELETE'];
  if (write.onConflict === 'update' || write.onConflict === 'replace') events.push('INSERT', 'UPDATE', 'DELETE');
  const trigger = table.triggers.find(({ event }) => events.includes(event));
  if (trigger) {
    throw refusal(
      `the trigger ${trigger.name} on ${table.name} would fire for the statement or for its undo`,
      "Move the trigger's work into the application, or use TCC or XA",
    );
  }
}

/** The positions of the columns that changed in rows that stayed. */
export function updatedColumns(changes: readonly Change[]): Set<number> {
  const updated = new Set<number>();
  for (const { before, after } of changes) {
    if (before && after) before.forEach((cell, position) => cell === after[position] || updated.add(position));
  }
  return updated;
}

/** Refuses what only the changed values can show. The caller takes the statement back. */
export function checkChanges(table: Table, dependents: readonly Dependent[], changes: readonly Change[]): void {
  for (const position of updatedColumns(changes)) {
    const column = table.columns[position];
    if (table.key.includes(position)) throw keyChanged(table);
    if (column?.mode === 'fixed')
      throw refusal(`${column.name} of ${table.name} could not be set back`, useAnotherMode);
    const dependent = dependents.find(
      ({ actsOn, columns }) => actsOn.includes('UPDATE') && columns.some(([, to]) => to === column?.name),
    );
    if (dependent) throw cascades(table, dependent.name);
  }
}

/** The rows behind a view may be locked under their own table's name. */
export function checkLockable(table: Table): void {
  if (table.obstacle?.startsWith('is a view')) {
    throw refusal(`global locks cannot be checked through the view ${table.name}`, 'Lock the rows of its table');
  }
}
