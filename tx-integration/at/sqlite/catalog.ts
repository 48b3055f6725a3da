import type { SqlSession } from '../../sql/seam.js';
import { doubleQuoted } from '../../sql/standard.js';
import { grouped, positionsOf, type Bind, type Column, type Dependent, type Event, type Table } from '../table.js';

// Any column can hold any kind of value, so a cell starts with a letter for its kind: integer, real, text or blob.

export function imageOf(reference: string): string {
  return (
    `CASE typeof(${reference}) WHEN 'integer' THEN 'i' || ${reference} WHEN 'text' THEN 't' || hex(${reference}) ` +
    `WHEN 'blob' THEN 'b' || hex(${reference}) ELSE ${reference} END`
  );
}

function cellOf(image: unknown): string | null {
  return typeof image === 'number' ? `r${Object.is(image, -0) ? '-0' : image}` : (image as string | null);
}

/** The plus sign drops the affinity of a cast, which would otherwise take part in comparisons. */
function literal(cell: string, bind: Bind): string {
  const value = cell.slice(1);
  if (cell.startsWith('i')) return bind(BigInt(value));
  if (cell.startsWith('r')) return `+CAST(${bind(Number(value))} AS REAL)`;
  const bytes = `X'${Buffer.from(value, 'hex').toString('hex')}'`;
  return cell.startsWith('t') ? `+CAST(${bytes} AS TEXT)` : bytes;
}

function text(cell: string): string {
  return cell.startsWith('t') ? Buffer.from(cell.slice(1), 'hex').toString() : cell.slice(1);
}

export async function describeSqlite(session: SqlSession, schema: string | undefined, written: string): Promise<Table> {
  const all = async <Row>(sql: string, ...values: string[]) => (await session.query<Row>(sql, values)).rows;
  await all(`SELECT 1 FROM ${schema === undefined ? '' : `${doubleQuoted(schema)}.`}${doubleQuoted(written)} LIMIT 0`);
  const [found = { schema: 'main', name: written, type: 'view' }] = await all<{
    schema: string;
    name: string;
    type: string;
  }>(
    "SELECT schema, name, type FROM pragma_table_list(?) WHERE ? IN ('', lower(schema)) ORDER BY schema <> 'temp'",
    written,
    schema?.toLowerCase() ?? '',
  );
  const { name } = found;
  const stored = await all<{ name: string; pk: number; hidden: number }>(
    'SELECT name, pk, hidden FROM pragma_table_xinfo(?) WHERE hidden IN (0, 3)',
    name,
  );
  const indexed = await all<{ index: string; origin: string; name: string | null; coll: string }>(
    `SELECT l.name AS "index", l.origin, i.name, i.coll FROM pragma_index_list(?) l, pragma_index_xinfo(l.name) i
     WHERE l."unique" AND NOT l.partial AND i.key`,
    name,
  );
  const definitions = await all<{ type: string; name: string; sql: string | null }>(
    `SELECT type, name, sql FROM (SELECT * FROM sqlite_master UNION ALL SELECT * FROM sqlite_temp_master)
     WHERE tbl_name = ? COLLATE NOCASE`,
    name,
  );

  const columns = stored.map((column): Column => ({
    name: column.name,
    sql: doubleQuoted(column.name),
    type: 'any',
    mode: column.hidden === 0 ? 'plain' : 'computed',
    folds: indexed.some((each) => each.name === column.name && each.coll.toUpperCase() !== 'BINARY'),
    literal,
    text,
  }));
  const key = stored.filter(({ pk }) => pk > 0).sort((one, other) => one.pk - other.pk);
  const uniques = grouped(
    indexed.filter(({ origin }) => origin !== 'pk'),
    ({ index }) => index,
  );
  const eventOf = (sql: string) =>
    /\b(INSERT|DELETE)\s+ON\b|\bUPDATE\s+O[NF]\b/i.exec(sql)?.[0].slice(0, 6).toUpperCase();
  const events: Event[] = ['INSERT', 'UPDATE', 'DELETE'];
  return {
    schema: found.schema,
    name,
    sql: `${doubleQuoted(found.schema)}.${doubleQuoted(name)}`,
    columns,
    key: key.map((column) => stored.indexOf(column)),
    uniques: uniques
      .map((index) =>
        positionsOf(
          columns,
          index.map((each) => each.name),
        ),
      )
      .filter((each) => each !== undefined),
    triggers: definitions
      .filter(({ type }) => type === 'trigger')
      .flatMap(({ name, sql }) =>
        events.filter((event) => event === (eventOf(sql ?? '') ?? event)).map((event) => ({ name, event })),
      ),
    obstacle: obstacleOf(found, definitions.find(({ type }) => type === 'table')?.sql ?? ''),
    images: (alias) => columns.map(({ sql }, at) => `${imageOf(`${alias}.${sql}`)} AS c${at}`).join(', '),
    row: (values) => values.map(cellOf),
  };
}

function obstacleOf({ schema, type }: { schema: string; type: string }, definition: string): string | undefined {
  if (schema !== 'main') return 'is temporary, or in an attached file';
  if (type !== 'table') return type === 'view' ? 'is a view' : 'is a virtual table';
  // Such a clause would let an undo delete the row that is in its way.
  return /\bON\s+CONFLICT\s+REPLACE\b/i.test(definition) ? 'has a constraint with ON CONFLICT REPLACE' : undefined;
}

export async function sqliteDependents(session: SqlSession, table: Table): Promise<Dependent[]> {
  const { rows } = await session.query<{
    child: string;
    id: number;
    from: string;
    to: string | null;
    on_delete: string;
  }>(
    `SELECT m.name AS child, f.id, f."from", f."to", f.on_delete FROM sqlite_master m, pragma_foreign_key_list(m.name) f
     WHERE m.type = 'table' AND f."table" = ? COLLATE NOCASE ORDER BY m.name, f.id, f.seq`,
    [table.name],
  );
  const keyColumn = (at: number) => table.columns[table.key[at] ?? -1]?.name ?? '';
  return grouped(rows, ({ child, id }) => `${id} ${child}`).map((pairs) => ({
    name: `a foreign key of ${pairs[0].child}`,
    sql: `"main".${doubleQuoted(pairs[0].child)}`,
    columns: pairs.map(({ from, to }, at) => [from, to ?? keyColumn(at)] as const),
    // Writes that cascade are caught by counting. Only an undo needs to know beforehand, and only of deletes.
    actsOn: /^(CASCADE|SET)/.test(pairs[0].on_delete) ? ['DELETE'] : [],
  }));
}
