import { lockKey, type LockNames } from '../lock-key.js';
import { refusal } from '../refusals.js';
import { columnAt, type Row, type Table, type TableChanges } from '../table.js';
import { messageOf } from '../../../rpc-core/errors.js';
import type { JavaDriver } from './driver.js';

/** Rows are locked under Java's names. Tandem's locks on unique values stay, though only Tandem heeds them. */
export function javaLockKey(driver: JavaDriver, written: readonly TableChanges[], home: string): string {
  const names: LockNames = {
    table: (table) => driver.tableName(table),
    row: (table, row) => rowKey(driver, table, row),
  };
  return lockKey(written.map(withFoldedKey), home, names);
}

/** Java locks 'a' and 'A' apart, even where the database takes them for one key. */
function withFoldedKey({ table, changes }: TableChanges): TableChanges {
  const folds = table.key.some((position) => columnAt(table, position).folds);
  return { table: folds ? { ...table, uniques: [...table.uniques, table.key] } : table, changes };
}

export function rowKey(driver: JavaDriver, table: Table, row: Row): string {
  const parts = inHashOrder(table).map((position) => {
    const column = columnAt(table, position);
    const java = driver.column(column);
    if (typeof java === 'string') throw unlockable(table, `${column.name} ${java}`);
    if (!java.key) throw unlockable(table, `${column.name} is not an integer, text, a UUID or a date`);
    try {
      return java.key(row[position] ?? '');
    } catch (error) {
      throw unlockable(table, `${column.name} has a value that Java cannot hold, as ${messageOf(error)}`);
    }
  });
  const key = parts.join('_');
  if (/[,;]/.test(key) || key.trim() === '') throw unlockable(table, 'it is blank, or holds a comma or a semicolon');
  return key;
}

const unlockable = (table: Table, why: string) =>
  refusal(`Java has no sound lock for a primary key of ${table.name}: ${why}`, 'Use another key, or TCC or XA');

/** Seata joins a key's columns in the order in which a HashMap gives their names. */
function inHashOrder(table: Table): number[] {
  const buckets = table.key.length > 24 ? 64 : table.key.length > 12 ? 32 : 16;
  function bucket(position: number): number {
    const { name } = columnAt(table, position);
    const hash = name.split('').reduce((sum, unit) => (Math.imul(sum, 31) + unit.charCodeAt(0)) | 0, 0);
    return (hash ^ (hash >>> 16)) & (buckets - 1);
  }
  return table.key.toSorted((one, other) => bucket(one) - bucket(other));
}
