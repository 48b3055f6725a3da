import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { pause } from '../../rpc-core/lifecycle/waiting.js';
import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import { finishingStatuses, hasFailed, unendedStatuses, type StoredTransaction } from '../store/transaction.js';
import { timeout } from './course.js';
import type { PhaseTwo } from './phase-two.js';
import type { Surroundings } from './surroundings.js';

/** With this many attempts under way, what else is due waits for the next sweep. */
const mostAttempts = 10_000;
const firstPurgeMs = 180_000;
const dayMs = 86_400_000;

/**
 * Acts on whatever is due in the store: a timeout, a retry, or the expired lease of a coordinator that died.
 * Starting after a crash is no special case. Coordinators that share a store all sweep it, and claim before they act.
 */
export class Recovery implements Closable {
  readonly #phaseTwo: PhaseTwo;
  readonly #surroundings: Surroundings;
  readonly #closing = new AbortController();
  readonly #loops: Promise<unknown>;
  #returned = new Set<string>();

  constructor(phaseTwo: PhaseTwo, surroundings: Surroundings) {
    this.#phaseTwo = phaseTwo;
    this.#surroundings = surroundings;
    const { store, settings } = surroundings;
    const { sweep, retry, undoLog, keepOutcomesMs } = settings;
    const sweepMs = Math.min(sweep.periodMs, retry.commitMs, retry.asyncCommitMs, retry.rollbackMs);
    const forgetMs = Math.min(10_000, keepOutcomesMs);
    this.#loops = Promise.all([
      this.#repeat('look for due transactions', sweepMs, sweepMs, () => this.#sweep()),
      this.#repeat('delete old outcomes', forgetMs, forgetMs, () => store.forget(Date.now() - keepOutcomesMs)),
      this.#repeat('purge undo records', Math.min(firstPurgeMs, undoLog.periodMs), undoLog.periodMs, () =>
        this.#purge(),
      ),
    ]);
  }

  /** A process has registered this resource, so the branches on it need not wait out their pause. */
  resourceReturned(resourceId: string): void {
    this.#returned.add(resourceId);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#loops;
  }

  async #repeat(task: string, firstMs: number, periodMs: number, work: () => Promise<void>): Promise<void> {
    let failing = false;
    for (let ms = firstMs; await pause(ms, this.#closing.signal); ms = periodMs) {
      try {
        await work();
        failing = false;
      } catch (err) {
        if (!failing) this.#surroundings.logger.error({ err }, `Could not ${task}. It will be tried until it works.`);
        failing = true;
      }
    }
  }

  async #sweep(): Promise<void> {
    const { store, settings } = this.#surroundings;
    const { limit } = settings.sweep;
    const now = Date.now();
    while (!this.#closing.signal.aborted && this.#phaseTwo.runningCount < mostAttempts) {
      const due = await store.due(now, limit);
      const claimed = await this.#claim(due, ({ dueAt }) => dueAt <= now);
      if (due.length < limit || claimed === 0) break;
    }

    const returned = this.#returned;
    if (returned.size === 0) return;
    this.#returned = new Set();
    const waits = ({ trouble, branches }: StoredTransaction) =>
      branches.some(({ id, resourceId }) => id === trouble?.branchId && returned.has(resourceId));
    const waiting = (await store.list(finishingStatuses, limit)).filter(waits).map(({ xid }) => xid);
    await this.#claim(waiting, waits);
  }

  /** Starts phase two of those that are still `wanted` when claimed, and says how many that were. */
  async #claim(xids: readonly string[], wanted: (current: StoredTransaction) => boolean): Promise<number> {
    const phaseTwo = this.#phaseTwo;
    const claims = xids.map(async (xid) => {
      const claimed = await this.#surroundings.store.change(xid, (current) => {
        if (hasFailed(current.status) || !wanted(current)) return undefined;
        if (current.status === GlobalStatus.Begin) return phaseTwo.decision(current, timeout);
        return phaseTwo.lease(current, current.status);
      });
      if (claimed) void phaseTwo.run(claimed);
      return claimed;
    });
    await Promise.allSettled(claims);
    return (await Promise.all(claims)).filter(Boolean).length;
  }

  /** Java's clients delete by age alone, even what a rollback still needs. So none is told while that could be. */
  async #purge(): Promise<void> {
    const { store, settings, participants, logger } = this.#surroundings;
    const { saveDays } = settings.undoLog;
    const [oldest] = await store.list(unendedStatuses, 1);
    if (oldest === undefined || Date.now() - oldest.beganAt < (saveDays * dayMs) / 2)
      participants.purgeUndoLogs(saveDays);
    else logger.warn({ xid: oldest.xid }, 'Old undo records are kept until this transaction has ended.');
  }
}
