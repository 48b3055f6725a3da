import type { PoolReport } from '../../tx-integration/wire/pools.js';

/** The time between two reports of a pool. */
export interface PoolSample {
  readonly at: number;
  readonly busy: number;
  readonly waiting: number;
  readonly statementsPerSecond: number;
  /** Means, of a statement and of the wait for a connection. Null if there was none. */
  readonly statementMs: number | null;
  readonly waitMs: number | null;
}

export function sampleOf(before: PoolReport, beforeAt: number, now: PoolReport, at: number): PoolSample {
  const total = ({ statements }: PoolReport) => Object.values(statements).reduce((sum, count) => sum + count, 0);
  const mean = (sum: number, count: number) => (count > 0 ? Math.max(0, sum) / count : null);
  const statements = Math.max(0, total(now) - total(before));
  return {
    at,
    busy: now.busy,
    waiting: now.waiting,
    statementsPerSecond: (statements * 1000) / Math.max(1, at - beforeAt),
    statementMs: mean(now.statementMs - before.statementMs, statements),
    waitMs: mean(now.waitMs - before.waitMs, now.borrowed - before.borrowed),
  };
}
