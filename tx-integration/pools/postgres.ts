import type { AnyFunction } from '../sql/intercept/overlay.js';
import { postgresDialect } from '../sql/postgres/dialect.js';
import type { PgClient, PgPool } from '../sql/postgres/driver.js';
import { timed, type Meter } from './meter.js';
import type { Probe } from './probe.js';

interface Pool extends PgPool {
  readonly options: { max: number; database?: string; connectionString?: string };
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
  readonly ending: boolean;
  /** Serves the first who waits, if there is room. */
  _pulseQueue(): void;
}

export function postgresProbe(target: object): Probe {
  const pool = target as Pool;
  const { options } = pool;
  const connect = pool.connect.bind(pool);

  /** pg gives a client a new `release` each time it lends it. */
  function closingIfSurplus(client: PgClient): PgClient {
    const release = client.release.bind(client);
    client.release = (destroy) => release(destroy || (pool.totalCount > options.max && client.readyForQuery));
    return client;
  }

  return {
    dialect: postgresDialect,
    databaseName:
      /^\w+:\/\/[^/]*\/([\w.-]+)(?:\?[^@]*)?$/.exec(options.connectionString ?? '')?.[1] ?? options.database,
    connections() {
      const { totalCount, idleCount: idle, waitingCount: waiting, ending } = pool;
      const size = Number.isFinite(Number(options.max)) ? Number(options.max) : 0;
      return ending ? undefined : { size, busy: totalCount - idle, idle, waiting };
    },
    attach(meter, taps) {
      function lend(client: PgClient): PgClient {
        taps.surround(client, 'query', (query, parameters) => measured(meter, query, parameters));
        return closingIfSurplus(client);
      }
      taps.surround(pool, 'connect', (_proceed, [callback]) => {
        const answered = meter.borrowing();
        if (typeof callback !== 'function') return timed(connect(), answered).then(lend);
        return connect((error: unknown, client: PgClient | undefined, done: unknown) => {
          answered();
          (callback as AnyFunction)(error, client, client ? lend(client).release.bind(client) : done);
        });
      });
    },
    resize(size) {
      options.max = size;
      for (let room = size - pool.totalCount; room > 0 && pool.waitingCount > 0; room--) pool._pulseQueue();
      for (let surplus = Math.min(pool.idleCount, pool.totalCount - size); surplus > 0; surplus--) {
        connect()
          .then((client) => closingIfSurplus(client).release())
          .catch(() => {}); // the pool has ended meanwhile
      }
    },
  };
}

function measured(meter: Meter, query: AnyFunction, parameters: unknown[]): unknown {
  const first = parameters[0] as string | { text?: unknown } | undefined;
  const sql = typeof first === 'string' ? first : first?.text;
  const end = meter.running(typeof sql === 'string' ? sql : '');
  const at = parameters.findLastIndex((parameter) => typeof parameter === 'function');
  if (at >= 0) {
    const callback = parameters[at] as AnyFunction;
    return query(...parameters.with(at, (...reply: unknown[]) => (end(Boolean(reply[0])), callback(...reply))));
  }
  const result = query(...parameters) as Promise<unknown> | undefined;
  if (typeof result?.then === 'function') return timed(result, end);
  end(false); // a cursor or a stream, whose pace its reader sets
  return result;
}
