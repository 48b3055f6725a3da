import type { PgCall, PgLink } from '../../sql/postgres/call.js';
import { checkChanges, checkTable } from '../checks.js';
import type { Attempt } from '../engine.js';
import { cascades, keyChanged, refusal } from '../refusals.js';
import { cascadeFrom, currentRows } from '../rows.js';
import type { Write } from '../statement/write.js';
import { columnAt, keyOf, rowOf, type Change, type Row } from '../table.js';
import type { PgTable, PostgresCatalog } from './catalog.js';
import { withExtraColumns } from './extra-columns.js';
import { rowFrom } from './values.js';

/**
 * The statement reports its own changes: RETURNING gives each new row, and a subquery there still sees the old one.
 * That is the row as of the statement's snapshot, which another transaction may have replaced before ours did. The
 * system columns tell; if they leave a doubt, the statement is run again with those rows locked first.
 */
export function recordWrite(link: PgLink, catalog: PostgresCatalog, write: Write, call: PgCall): Attempt {
  const toLock: Row[] = [];
  return async (opening) => {
    const table = await catalog.describe(link, write.table.sql, opening);
    checkTable(table, write);
    if (table.partitioned && write.onConflict === 'update') {
      const reason = `PostgreSQL does not tell which rows an upsert adds to the partitioned table ${table.name}`;
      throw refusal(reason, 'Name the partition, or update and then insert');
    }
    const deletes = write.verb === 'DELETE';
    const locked = await currentRows(link, table, toLock, deletes ? 'FOR UPDATE' : 'FOR NO KEY UPDATE');
    const cascade = deletes && (await cascadeFrom(link, table, table.dependents, [...locked.values()]));
    if (cascade) throw cascades(table, cascade.name);

    const { text, returning } = write;
    const added = reportingColumns(table, write);
    const sql = `${text.upTo(text.length)}${returning < text.length ? ',' : ' RETURNING'} ${added.join(', ')}`;
    const { result, extras } = await withExtraColumns(link.native, call, sql, added.length);

    const mayCascade = deletes && table.dependents.some(({ actsOn }) => actsOn.includes('DELETE'));
    const changes: Change[] = [];
    const doubtful: Change[] = [];
    for (const [image, old, inserted] of extras) {
      const row = rowFrom(image ?? '');
      const isLocked = locked.size > 0 && locked.has(keyOf(table, row));
      if (deletes) (mayCascade && !isLocked ? doubtful : changes).push({ before: row, after: null });
      else if (old === undefined || inserted === 'true') changes.push({ before: null, after: row });
      else if (old && (isLocked || old.startsWith('+'))) changes.push({ before: rowFrom(old.slice(1)), after: row });
      // An UPDATE only meets rows of its snapshot, and an upsert's rival has committed by the second attempt.
      else if (!old && (write.verb === 'UPDATE' || (toLock.length > 0 && wasSought(table, toLock, row))))
        throw keyChanged(table);
      else doubtful.push({ before: null, after: row });
    }
    if (doubtful.length > 0) {
      for (const change of [...changes.filter(({ before }) => before), ...doubtful]) toLock.push(rowOf(change));
      return 'again';
    }
    checkChanges(table, table.dependents, changes);
    return { result, table, changes };
  };
}

function wasSought(table: PgTable, sought: readonly Row[], row: Row): boolean {
  const key = keyOf(table, row);
  return sought.some((each) => keyOf(table, each) === key);
}

/** The row as written; the old row, after a plus sign if this statement is what replaced it; whether the row is new. */
function reportingColumns(table: PgTable, { verb, onConflict, table: { alias } }: Write): string[] {
  const columns = [table.images(alias)];
  if (verb !== 'UPDATE' && onConflict !== 'update') return columns;
  const sameKey = table.key.map((at) => `tandem_old.${columnAt(table, at).sql} = ${alias}.${columnAt(table, at).sql}`);
  const sign = `CASE WHEN tandem_old.xmax = ${alias}.xmin THEN '+' ELSE '?' END`;
  columns.push(
    `(SELECT ${sign} || ${table.images('tandem_old')} FROM ${table.sql} tandem_old WHERE ${sameKey.join(' AND ')})`,
  );
  // ON CONFLICT locks the row that it updates, and the new version inherits that lock.
  return verb === 'UPDATE' ? columns : [...columns, `(${alias}.xmax = 0)::text`];
}
