import type { AnyFunction } from '../sql/intercept/overlay.js';
import { onlyOnce } from '../sql/pooled.js';
import { sqliteDialect } from '../sql/sqlite/dialect.js';
import type { SqliteLease } from '../sql/sqlite/handle.js';
import { timed } from './meter.js';
import type { Probe } from './probe.js';

/** A SQLite handle is a pool of one: its writer, which each transaction holds in turn. */
export function sqliteProbe(handle: object): Probe {
  let [busy, waiting, closed] = [0, 0, false];
  return {
    dialect: sqliteDialect,
    databaseName: undefined,
    connections: () => (closed ? undefined : { size: 1, busy, idle: 1 - busy, waiting }),
    attach(meter, taps) {
      const measured = (query: AnyFunction, parameters: unknown[]) => {
        const end = meter.running(String(parameters[0]));
        return timed(query(...parameters) as Promise<unknown>, end);
      };
      taps.surround(handle, 'query', measured);
      taps.surround(handle, 'close', (close) => ((closed = true), close()));
      taps.surround(handle, 'lease', async (take) => {
        const answered = meter.borrowing();
        waiting++;
        const lease = await timed(take() as Promise<SqliteLease>, answered).finally(() => waiting--);
        const free = onlyOnce(() => (busy = 0));
        busy = 1;
        taps.surround(lease, 'query', measured);
        taps.surround(lease, 'release', (release) => (free(), release()));
        return lease;
      });
    },
  };
}
