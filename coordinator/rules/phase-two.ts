import { backoffMs } from '../../rpc-core/lifecycle/waiting.js';
import { BranchType, GlobalStatus } from '../../tx-integration/wire/messages.js';
import { hasEnded, hasFailed, nameOf, type Change, type StoredTransaction } from '../store/transaction.js';
import { callBranches, type Attempt } from './attempt.js';
import { commit, courseOf, type Course } from './course.js';
import { callSaga, isSaga } from './saga.js';
import type { Surroundings } from './surroundings.js';

const longestReason = 250;

/** Carries stored decisions to the branches. It makes one attempt at a time for each transaction. */
export class PhaseTwo {
  readonly #surroundings: Surroundings;
  readonly #running = new Map<string, Promise<GlobalStatus>>();

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings;
  }

  get runningCount(): number {
    return this.#running.size;
  }

  running(xid: string): Promise<GlobalStatus> | undefined {
    return this.#running.get(xid);
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }

  /** The change that decides an open transaction, and leases its phase two to this coordinator. */
  decision(transaction: StoredTransaction, course: Course): Change {
    const { branches } = transaction;
    if (branches.length === 0 && !isSaga(transaction))
      return { kind: 'advance', status: course.ended, dueAt: Date.now(), finished: [] };
    const inBackground = course === commit && branches.length > 0 && branches.every(isAt);
    return this.lease(transaction, inBackground ? GlobalStatus.AsyncCommitting : course.running);
  }

  /** The change that keeps other coordinators away for a while. If they come anyway, branches hear the same twice. */
  lease({ trouble }: StoredTransaction, status: GlobalStatus): Change & { kind: 'advance' } {
    return { kind: 'advance', status, dueAt: Date.now() + this.#surroundings.settings.leaseMs, finished: [], trouble };
  }

  /** Goes on from a change that has just been stored, and gives the status after one attempt. Never rejects. */
  run(transaction: StoredTransaction): Promise<GlobalStatus> {
    const { xid, status } = transaction;
    if (hasEnded(status)) {
      this.#settled(transaction, false);
      return Promise.resolve(status);
    }
    let running = this.#running.get(xid);
    if (!running) this.#running.set(xid, (running = this.#attempt(transaction)));
    return running;
  }

  async #attempt(transaction: StoredTransaction): Promise<GlobalStatus> {
    const { store, logger } = this.#surroundings;
    const { xid } = transaction;
    try {
      const attempt = await (isSaga(transaction) ? callSaga : callBranches)(transaction, this.#surroundings);
      const next = await store.change(xid, (current) => this.#after(current, attempt));
      if (!next) return (await store.status(xid)) ?? transaction.status;
      this.#report(next, transaction);
      return next.status;
    } catch (err) {
      logger.warn({ err, xid }, 'Could not record the progress of phase two. It will be repeated.');
      return transaction.status;
    } finally {
      this.#running.delete(xid);
    }
  }

  /** `current` may be newer than what the attempt saw, if another coordinator or an operator was at work too. */
  #after(current: StoredTransaction, { finished, setback, course = courseOf(current.status) }: Attempt): Change {
    const now = Date.now();
    const done = new Set(finished);
    const left = setback ? current.branches.filter(({ id }) => !done.has(id)) : [];
    if (!setback || (left.length === 0 && !isSaga(current)))
      return { kind: 'advance', status: course.ended, dueAt: now, finished };

    const { retry } = this.#surroundings.settings;
    let status = course.retrying;
    let firstMs = course === commit ? retry.commitMs : retry.rollbackMs;
    if (!setback.retryable) status = course.failed;
    else if (course === commit && left.length > 0 && left.every(isAt))
      [status, firstMs] = [GlobalStatus.AsyncCommitting, retry.asyncCommitMs];
    else if (now - current.beganAt > (course === commit ? retry.commitForMs : retry.rollbackForMs))
      status = course.gaveUp;

    const { attempts = 0, since = now } = current.trouble ?? {};
    const reason = setback.reason.slice(0, longestReason);
    const trouble = { branchId: setback.branchId, reason, attempts: attempts + 1, since };
    const dueAt = now + backoffMs({ firstMs, longestMs: Math.max(firstMs, retry.longestMs) }, trouble.attempts);
    return { kind: 'advance', status, dueAt, finished, trouble };
  }

  #settled(transaction: StoredTransaction, retried: boolean): void {
    this.#surroundings.activity.settled(transaction);
    this.#surroundings.observer?.settled(transaction, retried);
  }

  #report(transaction: StoredTransaction, before: StoredTransaction): void {
    const { logger, observer } = this.#surroundings;
    const { xid, status, trouble } = transaction;
    if (hasEnded(status) || hasFailed(status)) this.#settled(transaction, before.trouble !== undefined);
    if (!trouble) return;
    observer?.attemptFailed();
    const fields = { xid, status: nameOf(GlobalStatus, status), ...trouble };
    if (hasFailed(status)) logger.error(fields, 'Phase two has stopped. An operator must retry or resolve it.');
    else if (Number.isInteger(Math.log2(trouble.attempts)))
      logger.warn(fields, 'Phase two did not finish, and will be tried again.');
  }
}

/** All that is left of an AT branch after a commit is an undo record to delete, so no caller waits for that. */
function isAt({ type }: { type: BranchType }): boolean {
  return type === BranchType.AT;
}
