import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { pause, retry } from '../../rpc-core/lifecycle/waiting.js';
import type { SeataClient } from '../client/client.js';
import { Enlistment } from '../client/enlistment.js';
import { notStarted } from '../errors.js';
import type { PoolOptions } from '../pools/wrapped.js';
import { intercept } from '../sql/intercept/intercept.js';
import type { Interceptor, Link } from '../sql/intercept/interceptor.js';
import { databaseIdentity } from '../sql/migrate.js';
import type { SqlDatabase } from '../sql/seam.js';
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
      const enlistment = keepEnlisted({ database, protocol, ownPool, resourceId }, client);
      return { handler: (link) => new XaSession(link, protocol, (session) => enlistment.resource(session), client) };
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

/** Keeps a database known to the coordinator, and scanned for forgotten branches, while the application runs. */
function keepEnlisted({ database, protocol, ownPool, resourceId }: XaDatabase, client: SeataClient) {
  let pool: OwnPool | undefined;
  const enlistment = new Enlistment(client, async (session) => {
    const id = resourceId ?? `${await databaseIdentity(session)}:xa`;
    if (!pool) throw notStarted();
    return new XaResource(id, protocol, pool.database, client);
  });

  async function scan(periodMs: number, signal: AbortSignal): Promise<void> {
    const onFailure = (err: unknown, failures: number) => {
      // Not at the first failure: the tables are often created just after the start.
      if (failures === 5) client.logger.warn({ err }, 'A database under XA cannot be scanned. Trying again');
    };
    const recover = async () => (await enlistment.resource(database)).recover();
    do
      await retry(recover, { firstMs: 200, longestMs: periodMs, signal, onFailure }).catch(() => {}); // stopped
    while (await pause(periodMs, signal));
  }

  client.whileRunning(async (): Promise<Closable> => {
    const periodMs = client.settings.durationMs('client.rm.xaRecoveryPeriod', 30_000);
    const [opened, stop] = [(pool = ownPool()), new AbortController()];
    enlistment.open();
    if (client.session.settings.enabled) void detached(() => scan(periodMs, stop.signal));
    return {
      async close() {
        pool = undefined;
        stop.abort();
        await enlistment.close().finally(() => opened.close());
      },
    };
  });
  return enlistment;
}
