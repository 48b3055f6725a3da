import type { Call, Link } from '../intercept/interceptor.js';
import type { AnyFunction } from '../intercept/overlay.js';
import { postgresConnection, type PgClient, type PgResult, type PgTypes } from './driver.js';

export interface PgConfig {
  text?: string | undefined;
  values?: unknown;
  name?: string | undefined;
  rowMode?: string;
  types?: PgTypes;
  callback?: AnyFunction | undefined;
}

/** A cursor, a stream or a COPY, which talks to the server by itself. */
export interface PgSubmittable extends PgConfig {
  cursor?: { text?: string };
  submit: unknown;
  handleError(error: Error, connection?: unknown): void;
}

export interface PgRequest {
  readonly config: PgConfig;
  readonly submittable: PgSubmittable | undefined;
  readonly callback: AnyFunction | undefined;
}

/** The arguments of `query`, in any of their forms. */
export function readRequest([first, second, third]: unknown[]): PgRequest {
  if (first == null) throw new TypeError('Client was passed a null or undefined query');
  const given = (typeof first === 'string' ? { text: first } : first) as PgSubmittable;
  const callback = [third, second, given.callback].find((each) => typeof each === 'function') as
    AnyFunction | undefined;
  if (typeof given.submit === 'function') {
    return { config: { text: given.text ?? given.cursor?.text }, submittable: given, callback };
  }
  // Tagged templates give `text` and `values` as getters, which a spread would miss.
  const values = second && typeof second !== 'function' ? second : given.values;
  const config = { ...given, text: given.text, name: given.name, values, callback: undefined };
  return { config, submittable: undefined, callback };
}

export interface PgCall extends Call {
  /** Undefined for a cursor or a stream, which can only be sent as it is. */
  readonly config: PgConfig | undefined;
}

export function pgCall(client: PgClient, { config, submittable, callback }: PgRequest, pooled: boolean): PgCall {
  const sql = config.text ?? client.connection.parsedStatements?.[config.name ?? ''] ?? '';
  if (!submittable) return { sql, config, pooled, send: (): Promise<PgResult> => client.query(config) };
  return { sql, config: undefined, pooled, send: async () => void client.query(submittable, callback) };
}

export interface PgLink extends Link {
  readonly native: PgClient;
}

export function pgLink(client: PgClient): PgLink {
  let status = client.getTransactionStatus?.();
  client.connection.prependListener('readyForQuery', (message: { status: string }) => (status = message.status));
  return {
    ...postgresConnection(client),
    native: client,
    async transactionState() {
      if (!client.readyForQuery || !status) {
        // A failed query is reported before the status that follows it. pg warns of a queue, so let that pass first.
        await new Promise((resolve) => setImmediate(resolve));
        await client.query(';');
      }
      return status === 'I' ? 'none' : status === 'T' ? 'open' : 'failed';
    },
    destroy: () => void client.end().catch(() => {}),
  };
}
