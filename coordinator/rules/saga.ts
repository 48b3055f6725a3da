// A saga of Seata's engine keeps its own state. The coordinator only wakes the application that ran it.
import { messageOf } from '../../rpc-core/errors.js';
import { BranchStatus, BranchType, GlobalStatus } from '../../tx-integration/wire/messages.js';
import { commits, nameOf, type StoredTransaction } from '../store/transaction.js';
import type { Attempt } from './attempt.js';
import { commit, rollback } from './course.js';
import type { Surroundings } from './surroundings.js';

export function isSaga({ name, branches }: StoredTransaction): boolean {
  return branches[0] ? branches[0].type === BranchType.SAGA : name.startsWith('$Saga_');
}

/** The status that a saga's report of its own end leads to. */
export function reportedStatus(reported: GlobalStatus | undefined): GlobalStatus {
  if (reported === GlobalStatus.Committed || reported === GlobalStatus.CommitRetrying) return reported;
  // Finished: it failed before it had changed anything.
  if (reported === GlobalStatus.Rollbacked || reported === GlobalStatus.Finished) return GlobalStatus.Rollbacked;
  return GlobalStatus.RollbackRetrying;
}

/** Asks the application to go forward or to compensate. It may answer that it took the other way. */
export async function callSaga(transaction: StoredTransaction, { participants }: Surroundings): Promise<Attempt> {
  const { xid, applicationId, group, status, beganAt, branches, trouble } = transaction;
  const resourceId = `${applicationId}#${group}`;
  const whole = {
    id: '-1',
    type: BranchType.SAGA,
    resourceId,
    status: BranchStatus.Registered,
    clientId: '',
    applicationData: nameOf(GlobalStatus, status),
    registeredAt: beganAt,
  };
  const unfinished = (reason: string, retryable = true): Attempt => ({
    finished: [],
    setback: { branchId: whole.id, reason, retryable },
  });

  let answer: BranchStatus;
  try {
    const type = commits(status) ? 'branchCommit' : 'branchRollback';
    answer = (await participants.call(type, xid, whole, trouble?.attempts ?? 0)).status;
  } catch (error) {
    return unfinished(messageOf(error));
  }
  const finished = branches.map(({ id }) => id);
  const reason = `The saga engine of ${resourceId} answered ${nameOf(BranchStatus, answer)}.`;
  switch (answer) {
    case BranchStatus.Committed:
      return { finished, course: commit };
    case BranchStatus.Rollbacked:
    case BranchStatus.PhaseOneFailed:
      return { finished, course: commits(status) ? rollback : undefined };
    case BranchStatus.CommitFailedRetryable:
      return { ...unfinished(reason), course: commit };
    case BranchStatus.RollbackFailedRetryable:
      return { ...unfinished(reason), course: commits(status) ? rollback : undefined };
    case BranchStatus.CommitFailedUnretryable:
    case BranchStatus.RollbackFailedUnretryable:
      return unfinished(reason, false);
    default:
      return unfinished(reason);
  }
}
