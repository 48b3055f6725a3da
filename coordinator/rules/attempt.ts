import { messageOf } from '../../rpc-core/errors.js';
import { BranchStatus, BranchType } from '../../tx-integration/wire/messages.js';
import { commits, type StoredBranch, type StoredTransaction } from '../store/transaction.js';
import type { Course } from './course.js';
import type { Surroundings } from './surroundings.js';

/** What one pass over the branches achieved. */
export interface Attempt {
  readonly finished: readonly string[];
  /** Absent if nothing is left to do. */
  readonly setback?: Setback | undefined;
  /** Only a saga can turn round after the decision. */
  readonly course?: Course | undefined;
}

export interface Setback {
  readonly branchId: string;
  readonly reason: string;
  readonly retryable: boolean;
}

/**
 * Commits the branches in the order of their registration, or rolls them back in reverse. One that does not finish
 * holds up the rest on its own resource, since they may share rows and locks with it, and no others.
 */
export async function callBranches(transaction: StoredTransaction, surroundings: Surroundings): Promise<Attempt> {
  const finished: string[] = [];
  let heldUp: Set<string> | undefined;
  let setback: Setback | undefined;
  for (const branch of commits(transaction.status) ? transaction.branches : transaction.branches.toReversed()) {
    if (heldUp?.has(branch.resourceId)) continue;
    const found = hasNothingToFinish(branch) ? undefined : await callBranch(transaction, branch, surroundings);
    if (!found) {
      finished.push(branch.id);
      continue;
    }
    // The database keeps XA branches apart by itself.
    if (branch.type !== BranchType.XA) (heldUp ??= new Set()).add(branch.resourceId);
    // The transaction stops for an operator only when nothing else is worth retrying.
    if (!setback || (found.retryable && !setback.retryable)) setback = found;
  }
  return { finished, setback };
}

function hasNothingToFinish({ status }: StoredBranch): boolean {
  return status === BranchStatus.PhaseOneFailed || status === BranchStatus.PhaseOneReadOnly;
}

async function callBranch(
  transaction: StoredTransaction,
  branch: StoredBranch,
  { participants, settings }: Surroundings,
): Promise<Setback | undefined> {
  const { xid, beganAt, timeoutMs, trouble } = transaction;
  const committing = commits(transaction.status);
  const setback = (reason: string, retryable: boolean) => ({ branchId: branch.id, reason, retryable });
  let answer;
  try {
    answer = await participants.call(
      committing ? 'branchCommit' : 'branchRollback',
      xid,
      branch,
      trouble?.attempts ?? 0,
    );
  } catch (error) {
    return setback(messageOf(error), true);
  }
  const { status, failure } = answer;
  if (status === (committing ? BranchStatus.Committed : BranchStatus.Rollbacked)) return undefined;

  // It was prepared, and nothing rolls back after a decision to commit: the answer to an earlier attempt was lost.
  if (status === BranchStatus.CommitFailedUnknownXa && branch.status === BranchStatus.PhaseOneDone) return undefined;
  if (status === BranchStatus.CommitFailedUnknownXa || status === BranchStatus.RollbackFailedUnknownXa) {
    // For a while, the branch may still be prepared late, or be held by another connection.
    const mayAppear = Date.now() < beganAt + timeoutMs + Math.max(settings.retry.unknownXaForMs, timeoutMs);
    if (!committing && !mayAppear) return undefined;
    const meaning = committing ? ': either an earlier attempt committed it, or it was rolled back' : ' yet';
    return setback(`${branch.resourceId} does not know the XA branch${meaning}.`, mayAppear);
  }

  const final = status === BranchStatus.CommitFailedUnretryable || status === BranchStatus.RollbackFailedUnretryable;
  const guess = final && !committing && branch.type === BranchType.AT ? 'its rows may have been changed by others' : '';
  const detail = failure?.message || guess || `it answered with status ${status}, and its log has the cause`;
  return setback(`${branch.resourceId} could not ${committing ? 'commit' : 'roll back'}: ${detail}`, !final);
}
