import { exactTypes, type PgClient, type PgResult } from '../../sql/postgres/driver.js';
import type { SqlConnection } from '../../sql/seam.js';
import { doubleQuoted } from '../../sql/standard.js';
import { positionsOf, type Dependent, type Event, type Table } from '../table.js';
import { imageOf, postgresColumn, postgresLiteral, rowFrom, type PgColumn } from './values.js';

export interface PgTable extends Table {
  readonly dependents: readonly Dependent[];
  readonly partitioned: boolean;
}

/** The table and its partitions. */
const family = (oid: string) => `ANY (ARRAY(SELECT relid::oid FROM pg_partition_tree(${oid})) || ${oid}::oid)`;

/** Every change to a definition writes a row of these catalogues. A foreign key adds triggers to both its tables. */
const stampQuery = (oid: string) => `SELECT ${oid}::oid AS oid, concat_ws(' ',
  (SELECT xmin::text || relhassubclass || relnamespace::regnamespace || row_security_active(oid)
    FROM pg_class WHERE oid = ${oid}),
  (SELECT string_agg(xmin::text, ',') FROM pg_attribute WHERE attrelid = ${oid} AND attnum > 0),
  (SELECT string_agg(xmin::text, ',') FROM pg_index WHERE indrelid = ${oid}),
  (SELECT string_agg(xmin::text, ',') FROM pg_trigger WHERE tgrelid = ${family(oid)})) AS stamp`;

const names = (relation: string, numbers: string) => `ARRAY(
  SELECT attname FROM unnest(${numbers}) WITH ORDINALITY n (number, position)
  LEFT JOIN pg_attribute ON attrelid = ${relation} AND attnum = number ORDER BY position)`;

const definitionQuery = (oid: string) => `SELECT json_build_object(
  'schema', nspname, 'name', relname, 'partitioned', relkind = 'p',
  'root', (SELECT json_build_object('schema', nspname, 'name', relname) FROM pg_class r
    JOIN pg_namespace rn ON rn.oid = r.relnamespace WHERE r.oid = coalesce(pg_partition_root(c.oid), c.oid)),
  'obstacle', CASE
    WHEN relkind NOT IN ('r', 'p') THEN 'is a view or a foreign table'
    WHEN relpersistence = 't' THEN 'is temporary'
    WHEN EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid) THEN 'has rules'
    WHEN relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) THEN 'is inherited by other tables'
    WHEN row_security_active(c.oid) THEN 'has row-level security, which could hide its rows from the undo' END,
  'columns', ARRAY(SELECT json_build_object('name', attname, 'output', typoutput::text,
      'type', format('%s.%I', typnamespace::regnamespace, typname),
      'mode', CASE WHEN attgenerated <> '' THEN 'computed' WHEN attidentity = 'a' THEN 'fixed' ELSE 'plain' END,
      'folds', EXISTS (SELECT FROM pg_collation WHERE oid = attcollation AND NOT collisdeterministic))
    FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated <> 'v' ORDER BY attnum),
  'indexes', ARRAY(SELECT json_build_object('primary', indisprimary,
      'columns', ${names('c.oid', '(indkey::int2[])[0:indnkeyatts - 1]')})
    FROM pg_index WHERE indrelid = c.oid AND indisunique AND indpred IS NULL),
  'triggers', ARRAY(SELECT json_build_object('name', tgname, 'type', tgtype)
    FROM pg_trigger WHERE tgrelid = ${family('c.oid')} AND NOT tgisinternal AND tgenabled <> 'D'),
  'dependents', ARRAY(SELECT json_build_object('name', conname, 'schema', dn.nspname, 'table', d.relname,
      'from', ${names('conrelid', 'conkey')}, 'to', ${names('confrelid', 'confkey')},
      'DELETE', confdeltype IN ('c', 'n', 'd'), 'UPDATE', confupdtype IN ('c', 'n', 'd'))
    FROM pg_constraint JOIN pg_class d ON d.oid = conrelid JOIN pg_namespace dn ON dn.oid = d.relnamespace
    WHERE contype = 'f' AND confrelid = ${family('c.oid')})
  )::text AS definition FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = ${oid}`;

interface Definition extends Required<Pick<PgTable, 'schema' | 'name' | 'root' | 'partitioned'>> {
  obstacle: string | null;
  columns: PgColumn[];
  indexes: { primary: boolean; columns: (string | null)[] }[];
  triggers: { name: string; type: number }[];
  dependents: ({ name: string; schema: string; table: string; from: string[]; to: string[] } & Record<
    Event,
    boolean
  >)[];
}

/** The bits of pg_trigger.tgtype. */
const eventBits = [
  ['INSERT', 4],
  ['DELETE', 8],
  ['UPDATE', 16],
] as const;

export class PostgresCatalog {
  readonly #tables = new Map<number, { stamp: string; table: PgTable }>();

  /** Takes the lock that a write would take, which keeps the definition still, and checks it, in one round trip. */
  async describe(connection: SqlConnection, name: string, opening = '', mode = 'ROW EXCLUSIVE'): Promise<PgTable> {
    const text = `${opening}; LOCK TABLE ONLY ${name} IN ${mode} MODE; ${stampQuery(`${postgresLiteral(name)}::regclass`)}`;
    const results = (await (connection.native as PgClient).query({ text, types: exactTypes })) as unknown as PgResult[];
    const { oid, stamp } = results.at(-1)?.rows[0] as { oid: number; stamp: string };
    const known = this.#tables.get(oid);
    if (known?.stamp === stamp) return known.table;

    const { rows } = await connection.query<{ definition: string }>(definitionQuery(String(oid)));
    const table = tableFrom(JSON.parse(rows[0]?.definition ?? '') as Definition);
    if (!table.obstacle) this.#tables.set(oid, { stamp, table });
    return table;
  }
}

function tableFrom({ schema, name, root, partitioned, indexes, ...definition }: Definition): PgTable {
  const columns = definition.columns.map(postgresColumn);
  const keys = (primary: boolean) =>
    indexes.filter((index) => index.primary === primary).map((index) => positionsOf(columns, index.columns));
  return {
    schema,
    name,
    root,
    partitioned,
    sql: `${doubleQuoted(schema)}.${doubleQuoted(name)}`,
    columns,
    key: keys(true)[0] ?? [],
    uniques: keys(false).filter((positions) => positions !== undefined),
    obstacle: definition.obstacle ?? undefined,
    triggers: definition.triggers.flatMap(({ name, type }) =>
      eventBits.filter(([, bit]) => type & bit).map(([event]) => ({ name, event })),
    ),
    dependents: definition.dependents.map((dependent) => ({
      name: dependent.name,
      sql: `${doubleQuoted(dependent.schema)}.${doubleQuoted(dependent.table)}`,
      columns: dependent.from.map((from, at) => [from, dependent.to[at] ?? ''] as const),
      actsOn: (['DELETE', 'UPDATE'] as const).filter((event) => dependent[event]),
    })),
    images: (alias) => imageOf(alias, columns),
    row: ([record]) => rowFrom(String(record)),
  };
}
