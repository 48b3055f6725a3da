import { BranchStatus, GlobalStatus, type FailureCode } from './messages.js';

/** The Seata release whose numbers Tandem speaks, and declares when it registers or answers a registration. */
export const seataVersion = '2.2.0';

/** The numbers that one release of Seata understands. Java's decoder throws on any other. */
export interface Vocabulary {
  /** By their number on the wire. */
  readonly failureCodes: readonly FailureCode[];
  readonly lastGlobalStatus: GlobalStatus;
  readonly lastBranchStatus: BranchStatus;
}

const alwaysKnown: readonly FailureCode[] = [
  'Unknown',
  'BeginFailed',
  'LockKeyConflict',
  'IO',
  'BranchRollbackFailedRetriable',
  'BranchRollbackFailedUnretriable',
  'BranchRegisterFailed',
  'BranchReportFailed',
  'LockableCheckFailed',
  'BranchTransactionNotExist',
  'GlobalTransactionNotExist',
  'GlobalTransactionNotActive',
  'GlobalTransactionStatusInvalid',
  'FailedToSendBranchCommitRequest',
  'FailedToSendBranchRollbackRequest',
  'FailedToAddBranch',
  'FailedLockGlobalTransaction',
  'FailedWriteSession',
  'FailedStore',
];

/** A version that cannot be read gets the oldest vocabulary, which every release understands. */
export function vocabularyOf(version: string): Vocabulary {
  const [major = 0, minor = 0] = version.split('.').map((part) => Number.parseInt(part, 10) || 0);
  const since = (...release: [number, number]) => major > release[0] || (major === release[0] && minor >= release[1]);

  const failureCodes = [...alwaysKnown];
  if (since(2, 0)) failureCodes.push('NotRaftLeader');
  if (since(1, 5)) failureCodes.push('LockKeyConflictFailFast');
  if (since(1, 7)) failureCodes.push('TransactionTimeout', 'CommitHeuristic', 'Broken');

  let lastBranchStatus: BranchStatus = BranchStatus.RollbackFailedUnretryable;
  if (since(1, 5)) lastBranchStatus = BranchStatus.RollbackFailedUnknownXa;
  if (since(2, 2)) lastBranchStatus = BranchStatus.PhaseOneReadOnly;

  const lastGlobalStatus = since(1, 5) ? GlobalStatus.RollbackRetryTimeout : GlobalStatus.Finished;
  return { failureCodes, lastGlobalStatus, lastBranchStatus };
}

// Each of the following gives the nearest thing that the peer can be told.

export function failureNumberFor({ failureCodes }: Vocabulary, code: FailureCode): number {
  const number = failureCodes.indexOf(code);
  if (number >= 0) return number;
  return failureCodes.indexOf(code === 'LockKeyConflictFailFast' ? 'LockKeyConflict' : 'Unknown');
}

export function globalStatusFor(peer: Vocabulary, status: GlobalStatus): GlobalStatus {
  if (status <= peer.lastGlobalStatus) return status;
  return status === GlobalStatus.CommitRetryTimeout ? GlobalStatus.CommitFailed : GlobalStatus.RollbackFailed;
}

export function branchStatusFor(peer: Vocabulary, status: BranchStatus): BranchStatus {
  if (status <= peer.lastBranchStatus) return status;
  if (status === BranchStatus.CommitFailedUnknownXa) return BranchStatus.CommitFailedRetryable;
  if (status === BranchStatus.RollbackFailedUnknownXa) return BranchStatus.RollbackFailedRetryable;
  return BranchStatus.PhaseOneDone;
}
