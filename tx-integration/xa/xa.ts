import { detached } from '../../rpc-core/call/context.js';
import { Closables, type Closable } from '../../rpc-core/lifecycle/closable.js';
import { backoffMs, pause } from '../../rpc-core/lifecycle/waiting.js';
import type { SeataClient } from '../client/client.js';
import { notStarted } from '../errors.js';
import type { PoolOptions } from '../pools/wrapped.js';
import { intercept } from '../sql/intercept/intercept.js';
import type { Interceptor, Link } from '../sql/intercept/interceptor.js';
import { databaseIdentity } from '../sql/migrate.js';
import type { SqlDatabase, SqlSession } from '../sql/seam.js';
import { mysqlXa } from './mysql.js';
import { postgresXa } from './postgres.js';
import type { OwnPool, XaProtocol } from './protocol.js';
import { XaResource } from './resource.js';
import { xaScope, XaSession } from './session.js';

export interface XaOptions extends PoolOptions {
  /** Names the database to the coordinator, in place of the identity that `migrate` stored in it. */
  readonly resourceId?: string;
}

/** Gives a pool or a driver module like `target`, whose local transactions become XA branches. */
export function wrapXa<T extends object>(target: T, { resourceId, name }: XaOptions, client: SeataClient): T {
  const interceptor = <L extends Link>(newProtocol: () => XaProtocol<L>): Interceptor<L> => ({
    applies: () => xaScope() !== undefined,
    onPool: client.pools.collector('XA', { name }),
    attach(database, close) {
      const protocol = newProtocol();
      const ownPool = close ? () => ({ database, close }) : () => protocol.poolLike(target);
      const resourceOf = keepEnlisted({ database, protocol, ownPool, resourceId }, client);
      return { handler: (link) => new XaSession(link, protocol, resourceOf, client) };
    },
  });
  return intercept(target, { mysql: interceptor(mysqlXa), postgres: interceptor(postgresXa) });
}

interface XaDatabase {
  readonly database: SqlDatabase;
  readonly protocol: Pick<XaProtocol, 'finish' | 'prepared'>;
  readonly ownPool: () => OwnPool;
  readonly resourceId: string | undefined;
}

/**
 * Keeps a database known to the coordinator, and scanned for forgotten branches, while the application runs. Gives
 * the way to its resource, which asks the database through the session given: its holder may not wait for a second.
 */
function keepEnlisted({ database, protocol, ownPool, resourceId }: XaDatabase, client: SeataClient) {
  let running: { opened: Closables; pool: OwnPool; enlisted?: Promise<XaResource> } | undefined;

  async function resourceOf(session: SqlSession): Promise<XaResource> {
    if (running?.enlisted) return running.enlisted;
    const id = resourceId ?? `${await databaseIdentity(session)}:xa`;
    const current = running;
    if (!current) throw notStarted();
    return (current.enlisted ??= (async () => {
      const resource = new XaResource(id, protocol, current.pool.database, client);
      current.opened.add(await client.addResource(resource));
      return resource;
    })());
  }

  async function scan(periodMs: number, signal: AbortSignal): Promise<void> {
    for (let failures = 0; ;) {
      try {
        await (await resourceOf(database)).recover();
        failures = 0;
      } catch (err) {
        // Not at the first failure: the tables are often created just after the start.
        if (++failures === 5) client.logger.warn({ err }, 'A database under XA cannot be scanned. Trying again');
      }
      if (!(await pause(failures ? backoffMs({ firstMs: 200, longestMs: periodMs }, failures) : periodMs, signal)))
        return;
    }
  }

  client.whileRunning(async (): Promise<Closable> => {
    const periodMs = client.settings.durationMs('client.rm.xaRecoveryPeriod', 30_000);
    const [opened, stop] = [new Closables(), new AbortController()];
    running = { opened, pool: opened.add(ownPool()) };
    if (client.session.settings.enabled) void detached(() => scan(periodMs, stop.signal));
    return {
      close() {
        running = undefined;
        stop.abort();
        return opened.close();
      },
    };
  });
  return resourceOf;
}
