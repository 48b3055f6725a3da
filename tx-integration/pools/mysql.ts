import type { EventEmitter } from 'node:events';
import type { AnyFunction } from '../sql/intercept/overlay.js';
import { mysqlDialect } from '../sql/mysql/dialect.js';
import type { Meter } from './meter.js';
import type { Probe } from './probe.js';

// mysql2 has no public way to count or resize.

interface Pool {
  readonly config: { connectionLimit: number; readonly connectionConfig: { readonly database?: string } };
  readonly _closed: boolean;
  readonly _allConnections: { readonly length: number };
  readonly _freeConnections: { readonly length: number; peekFront(): Connection };
  readonly _connectionQueue: { readonly length: number; shift(): AnyFunction };
  getConnection(callback: AnyFunction): void;
}

interface Connection {
  readonly _pool: unknown;
  _removeFromPool(): void;
  /** Closes it after the commands that it has been given. */
  _realEnd(callback: () => void): void;
}

interface Command extends EventEmitter {
  readonly sql?: unknown;
  onResult?: AnyFunction;
}

export function mysqlProbe(target: object): Probe {
  const pool = target as Pool;
  const { config } = pool;
  const hasSurplus = () => config.connectionLimit > 0 && pool._allConnections.length > config.connectionLimit;

  return {
    dialect: mysqlDialect,
    databaseName: config.connectionConfig.database,
    connections() {
      const [idle, waiting] = [pool._freeConnections.length, pool._connectionQueue.length];
      const busy = pool._allConnections.length - idle;
      return pool._closed ? undefined : { size: config.connectionLimit, busy, idle, waiting };
    },
    attach(meter, taps) {
      // Whoever waits is sent through `getConnection` again when a connection closes.
      const beingTimed = new WeakSet<object>();
      taps.surround(pool, 'getConnection', (getConnection, [callback]) => {
        if (beingTimed.has(callback as AnyFunction)) return getConnection(callback);
        const answered = meter.borrowing();
        const lend = (error: unknown, connection: Connection | undefined) => {
          answered();
          if (connection)
            taps.surround(connection, 'addCommand', (add, [command]) => add(measured(meter, command as Command)));
          return (callback as AnyFunction)(error, connection);
        };
        beingTimed.add(lend);
        return getConnection(lend);
      });
      taps.surround(pool, 'releaseConnection', (release, [connection]) =>
        (connection as Connection)._pool && hasSurplus() ? retire(connection as Connection) : release(connection),
      );
    },
    resize(size) {
      config.connectionLimit = size;
      for (let room = size - pool._allConnections.length; room > 0 && pool._connectionQueue.length > 0; room--)
        pool.getConnection(pool._connectionQueue.shift());
      for (let idle = pool._freeConnections.length; idle > 0 && hasSurplus(); idle--)
        retire(pool._freeConnections.peekFront());
    },
  };
}

function retire(connection: Connection): void {
  connection._removeFromPool();
  connection._realEnd(() => {});
}

function measured(meter: Meter, command: Command): Command {
  const { sql, onResult } = command;
  if (typeof sql !== 'string') return command;
  const end = meter.running(sql);
  if (onResult) command.onResult = (...reply) => (end(Boolean(reply[0])), onResult.apply(command, reply));
  else command.once('end', () => end(false));
  return command;
}
