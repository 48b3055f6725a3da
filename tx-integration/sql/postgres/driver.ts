import type { EventEmitter } from 'node:events';
import { TandemError } from '../../../rpc-core/errors.js';
import { onlyOnce, pooled } from '../pooled.js';
import { exactInteger, unwrapped, type SqlConnection, type SqlDatabase, type SqlResult } from '../seam.js';
import { replaceMarks } from '../tokens.js';
import { postgresDialect } from './dialect.js';

// The parts of pg that Tandem uses, so that its own types need no optional package.

export interface PgResult {
  command: string;
  rowCount: number | null;
  rows: unknown[];
  fields: { name: string; dataTypeID: number; format?: string }[];
}

export interface PgTypes {
  getTypeParser(oid: number, format?: string): (value: never) => unknown;
}

export interface PgClient extends PgTypes {
  /** True while no query is under way. */
  readonly readyForQuery?: boolean;
  readonly connection: EventEmitter & { readonly parsedStatements?: Record<string, string> };
  getTransactionStatus?(): string | null;
  end(): Promise<void>;
  query(...parameters: unknown[]): Promise<PgResult>;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
  release(destroy?: boolean | Error): void;
}

export interface PgPool {
  connect(...callback: unknown[]): Promise<PgClient>;
  query(...parameters: unknown[]): unknown;
}

/** By type OID: bool, bytea, int8, int2, int4, oid, float4, float8. */
const parsers: Record<number, (text: string) => unknown> = {
  16: (text) => text === 't',
  17: (text) => (text.startsWith('\\x') ? Buffer.from(text.slice(2), 'hex') : escapedBytes(text)),
  20: exactInteger,
  21: Number,
  23: Number,
  26: Number,
  700: Number,
  701: Number,
};
export const exactTypes = { getTypeParser: (oid: number) => parsers[oid] ?? String };

function escapedBytes(text: string): Buffer {
  const unescape = (_all: string, code: string) => (code === '\\' ? code : String.fromCharCode(parseInt(code, 8)));
  return Buffer.from(text.replace(/\\(\\|\d{3})/g, unescape), 'latin1');
}

export function postgresConnection(target: object): SqlConnection {
  const client = unwrapped(target as PgClient);
  return {
    dialect: postgresDialect,
    native: target,
    async query<Row>(sql: string, parameters: Parameters<SqlConnection['query']>[1] = []): Promise<SqlResult<Row>> {
      const text = replaceMarks(sql, parameters.length, (index) => `$${index + 1}`);
      const { command, rows, rowCount } = await client.query({ text, values: parameters, types: exactTypes });
      if (command === 'ROLLBACK' && !/^\s*(ROLLBACK|ABORT)/i.test(sql)) {
        const message = 'PostgreSQL rolled the transaction back, since one of its statements had failed.';
        throw new TandemError('SQL_ROLLED_BACK', `${message} Let that error through, or use a savepoint.`);
      }
      return { rows: rows as Row[], rowCount: rowCount ?? rows.length };
    },
  };
}

/** Borrows a client. If its connection drops meanwhile, its next query fails, instead of the whole process. */
export async function borrowClient(pool: PgPool): Promise<{ client: PgClient; release: (broken?: boolean) => void }> {
  const client = await pool.connect();
  let lost = false;
  const onError = () => void (lost = true);
  client.on('error', onError);
  const release = onlyOnce((broken) => {
    client.release(broken || lost);
    client.off('error', onError);
  });
  return { client, release };
}

export function postgresDatabase(target: object): SqlDatabase {
  const pool = unwrapped(target as PgPool);
  return pooled(postgresDialect, async () => {
    const { client, release } = await borrowClient(pool);
    return { ...postgresConnection(client), release };
  });
}
