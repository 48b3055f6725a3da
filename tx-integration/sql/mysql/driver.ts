import { onlyOnce, pooled } from '../pooled.js';
import { exactInteger, unwrapped, type SqlConnection, type SqlDatabase, type SqlResult } from '../seam.js';
import { replaceMarks } from '../tokens.js';
import { mysqlDialect, mysqlLiteral } from './dialect.js';

// The parts of mysql2's callback API that Tandem uses, so that its own types need no optional package.

export type MysqlCallback = (error: Error | null, result?: unknown, fields?: unknown) => void;

export interface MysqlConnection {
  readonly config: { readonly namedPlaceholders?: boolean; readonly multipleStatements?: boolean };
  query(...parameters: unknown[]): unknown;
  execute(...parameters: unknown[]): unknown;
  format(sql: string, values: unknown): string;
  promise(): unknown;
  release(): void;
  destroy(): void;
}

export interface MysqlPool {
  getConnection(callback: (error: Error | null, connection: MysqlConnection) => void): void;
}

interface Field {
  readonly type: string;
  string(encoding?: string): string | null;
}

function typeCast(field: Field, next: () => unknown): unknown {
  if (field.type !== 'LONGLONG' && field.type !== 'NEWDECIMAL') return next();
  const text = field.string('ascii');
  return text === null || field.type === 'NEWDECIMAL' ? text : exactInteger(text);
}

/** Runs finished SQL, with the settings of the user's pool overridden. */
export function runOnMysql(connection: MysqlConnection, sql: string, options: object): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const query = { sql, rowsAsArray: false, nestTables: false, namedPlaceholders: false, ...options };
    const done: MysqlCallback = (error, result) => (error ? reject(error) : resolve(result));
    connection.query(query, done);
  });
}

const exactValues = { typeCast, dateStrings: true };

/** `target` is a connection in callback or promise style. */
export function mysqlConnection(target: object): SqlConnection {
  const connection = unwrapped((target as { connection?: MysqlConnection }).connection ?? (target as MysqlConnection));
  return {
    dialect: mysqlDialect,
    native: target,
    async query<Row>(sql: string, parameters: Parameters<SqlConnection['query']>[1] = []): Promise<SqlResult<Row>> {
      const text = replaceMarks(sql, parameters.length, (index) => mysqlLiteral(parameters[index]));
      const result = (await runOnMysql(connection, text, exactValues)) as Row[] | { affectedRows: number };
      return Array.isArray(result)
        ? { rows: result, rowCount: result.length }
        : { rows: [], rowCount: result.affectedRows };
    },
  };
}

/** `target` is a pool in callback or promise style. */
export function mysqlDatabase(target: object): SqlDatabase {
  const inner = (target as { pool?: MysqlPool }).pool;
  const pool = unwrapped(inner ?? (target as MysqlPool));
  return pooled(mysqlDialect, async () => {
    const connection = await new Promise<MysqlConnection>((resolve, reject) => {
      pool.getConnection((error, borrowed) => (error ? reject(error) : resolve(borrowed)));
    });
    return {
      ...mysqlConnection(inner ? (connection.promise() as object) : connection),
      release: onlyOnce((broken) => (broken ? connection.destroy() : connection.release())),
    };
  });
}
