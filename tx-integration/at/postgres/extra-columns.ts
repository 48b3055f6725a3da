import type { PgCall } from '../../sql/postgres/call.js';
import type { PgClient } from '../../sql/postgres/driver.js';
import { refusal } from '../refusals.js';

const unparsed = { getTypeParser: () => (value: unknown) => value };

/**
 * Runs the user's statement as `text`, which gives `count` more columns of text at the end of each row. Returns
 * those, and the result as the user would have had it without them.
 */
export async function withExtraColumns(client: PgClient, { config }: PgCall, text: string, count: number) {
  if (!config) throw refusal('a cursor or a stream writes or locks rows', 'Send the statement as a plain query');
  const result = await client.query({ ...config, text, name: undefined, rowMode: 'array', types: unparsed });
  const rows = result.rows as (string | Buffer | null)[][];
  const extras = rows.map((row) => row.slice(-count).map((value) => value?.toString() ?? null));

  const fields = result.fields.slice(0, -count);
  const parsers = fields.map(({ dataTypeID, format }) =>
    (config.types ?? client).getTypeParser(dataTypeID, format ?? 'text'),
  );
  const parse = (row: unknown[]) => {
    const values = parsers.map((parser, at) => (row[at] === null ? null : parser(row[at] as never)));
    return config.rowMode === 'array' ? values : Object.fromEntries(fields.map(({ name }, at) => [name, values[at]]));
  };
  return { extras, result: Object.assign(result, { fields, rows: fields.length > 0 ? rows.map(parse) : [] }) };
}
