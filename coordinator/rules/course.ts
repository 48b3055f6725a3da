import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import { commits } from '../store/transaction.js';

/** The statuses that a transaction can pass through after one decision. */
export interface Course {
  readonly running: GlobalStatus;
  readonly retrying: GlobalStatus;
  readonly ended: GlobalStatus;
  /** A branch said that trying again is useless. */
  readonly failed: GlobalStatus;
  /** The time allowed for retries has passed. */
  readonly gaveUp: GlobalStatus;
}

export const commit: Course = {
  running: GlobalStatus.Committing,
  retrying: GlobalStatus.CommitRetrying,
  ended: GlobalStatus.Committed,
  failed: GlobalStatus.CommitFailed,
  gaveUp: GlobalStatus.CommitRetryTimeout,
};

export const rollback: Course = {
  running: GlobalStatus.Rollbacking,
  retrying: GlobalStatus.RollbackRetrying,
  ended: GlobalStatus.Rollbacked,
  failed: GlobalStatus.RollbackFailed,
  gaveUp: GlobalStatus.RollbackRetryTimeout,
};

export const timeout: Course = {
  running: GlobalStatus.TimeoutRollbacking,
  retrying: GlobalStatus.TimeoutRollbackRetrying,
  ended: GlobalStatus.TimeoutRollbacked,
  failed: GlobalStatus.TimeoutRollbackFailed,
  // Seata has no status for this, and any other would forget that it was a timeout.
  gaveUp: GlobalStatus.TimeoutRollbackFailed,
};

/** Of a transaction that has been decided. */
export function courseOf(status: GlobalStatus): Course {
  if (commits(status)) return commit;
  const { running, retrying, ended, failed } = timeout;
  return status === running || status === retrying || status === ended || status === failed ? timeout : rollback;
}
