import { gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { messageOf } from '../../../rpc-core/errors.js';
import type { UndoSite } from '../convention.js';
import { byKey, columnAt, eventOf, type Cell, type Change, type Column, type Row, type Table } from '../table.js';
import { unreadable, type RecordedChanges, type UndoRecord } from '../undo/format.js';
import type { JavaDriver } from './driver.js';
import { itemsOf, parseJackson, property, textOf } from './jackson.js';

/** Reads Java's `BranchUndoLog` as data. The table's own column types say what each value must be. */
export async function readRecord(driver: JavaDriver, record: UndoRecord, site: UndoSite): Promise<RecordedChanges[]> {
  const statements: RecordedChanges[] = [];
  for (const item of reading(() => itemsIn(record))) {
    if (item.before.length + item.after.length === 0) continue;
    const { schema = site.home, name } = reading(() => tableOf(driver, item));
    const table = await site.describe(schema, name);
    statements.push(reading(() => changesOf(driver, table, item)));
  }
  return statements;
}

function reading<T>(read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw unreadable(cause);
  }
}

/** A row's values, by the names of their columns. */
type Fields = ReadonlyMap<string, unknown>;

interface Item {
  readonly event: unknown;
  /** As the SQL had it, and as the locks have it. */
  readonly written: string;
  readonly locked: unknown;
  readonly before: readonly Fields[];
  readonly after: readonly Fields[];
}

function itemsIn(record: UndoRecord): Item[] {
  const rows = (image: unknown) =>
    itemsOf(property(image, 'rows')).map(
      (row) =>
        new Map(
          itemsOf(property(row, 'fields')).map((field) => [textOf(property(field, 'name')), property(field, 'value')]),
        ),
    );
  return itemsOf(property(parse(unpacked(record)), 'sqlUndoLogs')).map((item) => ({
    event: property(item, 'sqlType'),
    written: textOf(property(item, 'tableName')),
    locked: property(property(item, 'afterImage'), 'tableName'),
    before: rows(property(item, 'beforeImage')),
    after: rows(property(item, 'afterImage')),
  }));
}

function parse(body: Buffer): unknown {
  try {
    return parseJackson(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch {
    throw new Error('it is damaged'); // the parser's message would quote the data
  }
}

const limit = { maxOutputLength: 256 * 1024 * 1024 };

function unpacked({ context, body }: UndoRecord): Buffer {
  const settings = new URLSearchParams(context);
  if (settings.get('serializer') !== 'jackson') throw new Error(`its format is ${JSON.stringify(context)}`);
  if (settings.get('subId')) throw new Error('Java split it over several rows');
  const compressor = settings.get('compressorType') ?? 'NONE';
  if (compressor === 'NONE') return body;
  if (compressor === 'GZIP') return gunzipSync(body, limit);
  if (compressor === 'DEFLATER') return inflateSync(body, limit);
  // An archive of one entry, whose header is 30 bytes, a name and extras.
  if (compressor === 'ZIP')
    return inflateRawSync(body.subarray(30 + body.readUInt16LE(26) + body.readUInt16LE(28)), limit);
  throw new Error(`it is compressed with ${JSON.stringify(compressor)}`);
}

function tableOf(driver: JavaDriver, { written, locked }: Item): { schema: string | undefined; name: string } {
  const parts = written.split('.').map((part) => /^(["`])(.+)\1$/.exec(part)?.[2] ?? driver.unquoted(part));
  const name = parts.pop() ?? '';
  if (parts.length > 1) throw new Error(`the table name ${JSON.stringify(written)} is not understood`);
  // Where the SQL left the schema to Java's connection, the name in the locks may tell it.
  const told =
    typeof locked === 'string' && locked.endsWith(`.${name}`) ? locked.slice(0, -name.length - 1) : undefined;
  return { schema: parts[0] ?? told, name };
}

/** Java records only some columns of a row that it inserts or updates. */
function changesOf(driver: JavaDriver, table: Table, item: Item): RecordedChanges {
  const names = new Set((item.before[0] ?? item.after[0])?.keys());
  const unknown = [...names].find((name) => !table.columns.some((column) => column.name === name));
  if (unknown !== undefined) throw new Error(`${table.name} has no stored column ${JSON.stringify(unknown)}`);
  const columns = table.columns.filter(({ name }) => names.has(name));
  const key = table.key.map((position) => columns.indexOf(columnAt(table, position)));

  function rowOf(fields: Fields): Row {
    const row = columns.map((column) => cellOf(driver, table, column, fields.get(column.name)));
    if (fields.size !== names.size || key.some((position) => row[position] == null))
      throw new Error('a row is damaged');
    return row;
  }
  const [before, after] = [byKey({ key }, item.before.map(rowOf)), byKey({ key }, item.after.map(rowOf))];
  const changes = [...new Set([...before.keys(), ...after.keys()])].map((id): Change => ({
    before: before.get(id) ?? null,
    after: after.get(id) ?? null,
  }));
  if (changes.some((change) => eventOf(change) !== item.event))
    throw new Error('its images do not fit its kind of statement');
  return { schema: table.schema, name: table.name, columns: columns.map(({ name, type }) => [name, type]), changes };
}

function cellOf(driver: JavaDriver, table: Table, column: Column, value: unknown): Cell {
  if (value === null) return null;
  const java = driver.column(column);
  if (typeof java === 'string') throw new Error(`the column ${column.name} of ${table.name} ${java}`);
  try {
    return java.read(value);
  } catch (cause) {
    throw new Error(`a value of ${column.name} in ${table.name} cannot be restored, as ${messageOf(cause)}`, { cause });
  }
}
