import { deflateSync } from 'node:zlib';
import { messageOf } from '../../../rpc-core/errors.js';
import { updatedColumns } from '../checks.js';
import type { MysqlTable } from '../mysql/definition.js';
import { refusal, useAnotherMode } from '../refusals.js';
import {
  eventOf,
  sameRow,
  type Cell,
  type Change,
  type Column,
  type Event,
  type Row,
  type Table,
  type TableChanges,
} from '../table.js';
import type { UndoRecord } from '../undo/format.js';
import type { BranchKey } from '../undo/log.js';
import type { JavaDriver } from './driver.js';
import { list, parseJackson } from './jackson.js';
import type { JavaColumn } from './values.js';

const deflateAbove = 4096;

/** Java's `BranchUndoLog`. The changes have passed `checkRecordable`. */
export function writeRecord(
  driver: JavaDriver,
  written: readonly TableChanges[],
  { xid, branchId }: BranchKey,
): UndoRecord {
  const items = written.flatMap((statement) =>
    partsOf(driver, statement).map((part) => item(driver, statement.table, part)),
  );
  const body = Buffer.from(
    object('undo.BranchUndoLog', { xid: JSON.stringify(xid), branchId, sqlUndoLogs: list(items) }),
  );
  return body.length > deflateAbove
    ? { context: 'serializer=jackson&compressorType=DEFLATER', body: deflateSync(body, { level: 1 }) }
    : { context: 'serializer=jackson&compressorType=NONE', body };
}

/** Refuses changes that Java could not undo exactly from their record. */
export function checkRecordable(driver: JavaDriver, statement: TableChanges): void {
  const { table } = statement;
  const names = partsOf(driver, statement).flatMap(({ fields }) => [table.name, ...fields.map(({ name }) => name)]);
  const odd = names.find((name) => !/^[\p{L}_][\p{L}\d_$]*$/u.test(name));
  if (odd !== undefined) throw refusal(`Java's undo does not quote the name ${odd} soundly`, 'Rename it');
}

interface Field {
  readonly name: string;
  readonly position: number;
  readonly java: JavaColumn;
}

/** The changes of one kind that a statement made. */
interface Part {
  readonly event: Event;
  readonly changes: readonly Change[];
  readonly fields: readonly Field[];
}

/** Java undoes the last part first, and its rows in turn. In this order, unique values are free when they are needed. */
function partsOf(driver: JavaDriver, { table, changes: all }: TableChanges): Part[] {
  return (['DELETE', 'UPDATE', 'INSERT'] as const).flatMap((event) => {
    const changes = all
      .filter((change) => eventOf(change) === event && !sameRow(change.before, change.after))
      .reverse();
    return changes.length === 0 ? [] : [{ event, changes, fields: fieldsOf(driver, table, event, changes) }];
  });
}

/** Java's undo writes every field of an image. An UPDATE can do without the columns that it left alone. */
function fieldsOf(driver: JavaDriver, table: Table, event: Event, changes: readonly Change[]): Field[] {
  const updated = updatedColumns(changes);
  return table.columns.flatMap((column, position) => {
    const { name, mode } = column;
    const isKey = table.key.includes(position);
    if (mode === 'computed' && !isKey) return [];
    const cells = new Set(
      changes.flatMap(({ before, after }) => [before?.[position] ?? null, after?.[position] ?? null]),
    );
    const writtenBack = event === 'DELETE' || (event === 'UPDATE' && !isKey);
    const java =
      (writtenBack ? whyUnwritable(table, column, cells) : undefined) ?? holding(driver.column(column), cells);
    if (typeof java !== 'string') return [{ name, position, java }];
    if (event === 'UPDATE' && !isKey && mode !== 'automatic' && !updated.has(position)) return [];
    throw refusal(`${table.name} is shared with Java, and its column ${name} ${java}`, useAnotherMode);
  });
}

function whyUnwritable(table: Table, column: Column, cells: ReadonlySet<Cell>): string | undefined {
  if (column.mode === 'fixed' || column.mode === 'computed')
    return "is always generated, so Java's undo could not put it back";
  const counted = (table as Partial<MysqlTable>).autoIncrement === column;
  return counted && cells.has('0') ? 'is 0, which Java would put back as a new number' : undefined;
}

/** The column if every cell survives the way to Java's record and back, and else the reason. */
function holding(java: JavaColumn | string, cells: ReadonlySet<Cell>): JavaColumn | string {
  if (typeof java === 'string') return java;
  try {
    for (const cell of cells) {
      if (cell !== null && java.read(parseJackson(java.write(cell))) !== cell)
        throw new Error('it would come back changed');
    }
    return java;
  } catch (error) {
    return `has a value that Java's undo record cannot hold, as ${messageOf(error)}`;
  }
}

function item(driver: JavaDriver, table: Table, { event, changes, fields }: Part): string {
  function field(row: Row, { name, position, java }: Field): string {
    const cell = row[position];
    return object('sql.struct.Field', {
      name: JSON.stringify(name),
      keyType: table.key.includes(position) ? '"PRIMARY_KEY"' : '"NULL"',
      type: java.type,
      value: cell == null ? 'null' : java.write(cell),
    });
  }
  function image(side: keyof Change): string {
    const rows = changes
      .map((change) => change[side])
      .filter((row) => row !== null)
      .map((row) => object('sql.struct.Row', { fields: list(fields.map((each) => field(row, each))) }));
    return object('sql.struct.TableRecords', { tableName: JSON.stringify(driver.tableName(table)), rows: list(rows) });
  }
  return object('undo.SQLUndoLog', {
    sqlType: `"${event}"`,
    tableName: JSON.stringify(table.sql),
    beforeImage: image('before'),
    afterImage: image('after'),
  });
}

/** The properties are JSON already. */
function object(className: string, properties: Record<string, string | number | bigint>): string {
  const rest = Object.entries(properties).map(([name, json]) => `"${name}":${json}`);
  return `{"@class":"org.apache.seata.rm.datasource.${className}",${rest.join(',')}}`;
}
