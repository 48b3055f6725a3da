import type { Call, Link } from '../intercept/interceptor.js';
import { mysqlDialect } from './dialect.js';
import { mysqlConnection, sendToMysql, type MysqlCallback, type MysqlConnection, type MysqlReply } from './driver.js';

export interface MysqlRequest {
  readonly method: 'query' | 'execute';
  readonly options: { sql: string; values?: unknown; namedPlaceholders?: boolean };
  readonly callback: MysqlCallback | undefined;
}

/** The arguments of `query` or `execute`, in any of their forms. */
export function readRequest(method: MysqlRequest['method'], [first, second, third]: unknown[]): MysqlRequest {
  // Tagged templates give these as getters, which a spread would miss.
  const given = first as { sql?: string; values?: unknown };
  const options = (
    typeof first === 'object' ? { ...first, sql: given.sql, values: given.values } : { sql: first }
  ) as MysqlRequest['options'];
  const callback = [second, third].find((each) => typeof each === 'function') as MysqlCallback | undefined;
  if (second !== undefined && second !== callback && !(method === 'execute' && options.values)) options.values = second;
  return { method, options, callback };
}

export interface MysqlCall extends Call {
  /** Present for `execute`, whose `sql` keeps a `?` for each. The `sql` of a `query` has its values filled in. */
  readonly values: unknown[] | undefined;
  readonly options: object;
  send(): Promise<MysqlReply>;
}

export function mysqlCall(connection: MysqlConnection, request: MysqlRequest, pooled: boolean): MysqlCall {
  const options = { ...request.options };
  let values: unknown[] | undefined;
  if (request.method === 'query') {
    options.sql = connection.format(
      options.sql,
      options.values === undefined ? [] : options.values,
      options.namedPlaceholders,
    );
  } else {
    connection._resolveNamedPlaceholders(options);
    values = (options.values ?? []) as unknown[];
  }
  const { sql } = options;
  return { sql, values, options, pooled, send: () => sendToMysql(connection, options, sql, values) };
}

export interface MysqlLink extends Link {
  readonly native: MysqlConnection;
}

const Status = { InTransaction: 1, Autocommit: 2, NoBackslashEscapes: 512 };
const noBackslashes = { ...mysqlDialect, lexicon: { ...mysqlDialect.lexicon, backslashEscapes: false } };

export function mysqlLink(connection: MysqlConnection): MysqlLink {
  let probed = 0;
  const idle = (status: number) => (status & (Status.InTransaction | Status.Autocommit)) === Status.Autocommit;
  return {
    ...mysqlConnection(connection),
    native: connection,
    get dialect() {
      return (connection.serverStatus ?? probed) & Status.NoBackslashEscapes ? noBackslashes : mysqlDialect;
    },
    async transactionState(only) {
      // An error carries no status and may have ended a transaction, so only "none" is taken on trust.
      if (!connection._command && idle(connection.serverStatus ?? 0)) return 'none';
      const [reply] = await sendToMysql(connection, {}, 'DO 0');
      probed = (reply as { serverStatus: number }).serverStatus;
      return (only ? probed & Status.InTransaction : !idle(probed)) ? 'open' : 'none';
    },
    destroy: () => connection.destroy(),
  };
}
