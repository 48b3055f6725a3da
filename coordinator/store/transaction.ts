import { GlobalStatus, type BranchStatus, type BranchType } from '../../tx-integration/wire/messages.js';

/** A global transaction that has not ended yet. Times are milliseconds since 1970. */
export interface StoredTransaction {
  /** `host:port:id`. */
  readonly xid: string;
  readonly name: string;
  readonly applicationId: string;
  readonly group: string;
  readonly beganAt: number;
  readonly timeoutMs: number;
  readonly status: GlobalStatus;
  /**
   * When a coordinator should next act: the timeout while it is open, then the end of the lease of whoever runs
   * phase two, or the time of the next attempt.
   */
  readonly dueAt: number;
  /** Why the last attempt at phase two did not finish. */
  readonly trouble?: Trouble | undefined;
  /** Those that still need phase two, in the order of their registration. */
  readonly branches: readonly StoredBranch[];
}

export interface StoredBranch {
  /** The digits of a positive 64-bit integer. */
  readonly id: string;
  readonly type: BranchType;
  readonly resourceId: string;
  readonly status: BranchStatus;
  /** `applicationId:ip:port` of the connection that registered it. */
  readonly clientId: string;
  readonly applicationData: string;
  /** Later than that of the branch before, whatever the clocks say, so a store may order branches by it. */
  readonly registeredAt: number;
}

export interface Trouble {
  readonly branchId: string;
  readonly reason: string;
  readonly attempts: number;
  /** The time of the first failed attempt. */
  readonly since: number;
}

export type Row = readonly [table: string, primaryKey: string];

export type Change =
  /** Adds a branch, and locks the rows that the transaction does not hold yet. `rows` has no repeats. */
  | { readonly kind: 'register'; readonly branch: StoredBranch; readonly rows: readonly Row[] }
  /** Replaces the branch of the same id. */
  | { readonly kind: 'report'; readonly branch: StoredBranch }
  /**
   * Drops the `finished` branches with their locks, and all locks unless the status `holdsLocks`.
   * If the status `hasEnded`, only the outcome is kept, and `dueAt` is the time at which it ended.
   */
  | {
      readonly kind: 'advance';
      readonly status: GlobalStatus;
      readonly dueAt: number;
      readonly finished: readonly string[];
      readonly trouble?: Trouble | undefined;
    };

export function applied(transaction: StoredTransaction, change: Change): StoredTransaction {
  const { branches } = transaction;
  switch (change.kind) {
    case 'register':
      return { ...transaction, branches: [...branches, change.branch] };
    case 'report':
      return {
        ...transaction,
        branches: branches.map((each) => (each.id === change.branch.id ? change.branch : each)),
      };
    case 'advance': {
      const { status, dueAt, trouble, finished } = change;
      const dropped = finished.length > 0 && new Set(finished);
      const left = dropped ? branches.filter(({ id }) => !dropped.has(id)) : branches;
      return { ...transaction, status, dueAt, trouble, branches: left };
    }
  }
}

export const endedStatuses: readonly GlobalStatus[] = [
  GlobalStatus.Committed,
  GlobalStatus.Rollbacked,
  GlobalStatus.TimeoutRollbacked,
];

/** Decided, with phase two under way or to be tried again. */
export const finishingStatuses: readonly GlobalStatus[] = [
  GlobalStatus.Committing,
  GlobalStatus.CommitRetrying,
  GlobalStatus.AsyncCommitting,
  GlobalStatus.Rollbacking,
  GlobalStatus.RollbackRetrying,
  GlobalStatus.TimeoutRollbacking,
  GlobalStatus.TimeoutRollbackRetrying,
];

/** Phase two has stopped, and waits for an operator. */
export const failedStatuses: readonly GlobalStatus[] = [
  GlobalStatus.CommitFailed,
  GlobalStatus.CommitRetryTimeout,
  GlobalStatus.RollbackFailed,
  GlobalStatus.TimeoutRollbackFailed,
  GlobalStatus.RollbackRetryTimeout,
];

export const unendedStatuses: readonly GlobalStatus[] = [GlobalStatus.Begin, ...finishingStatuses, ...failedStatuses];

const commitStatuses: readonly GlobalStatus[] = [
  GlobalStatus.Committing,
  GlobalStatus.CommitRetrying,
  GlobalStatus.AsyncCommitting,
  GlobalStatus.Committed,
  GlobalStatus.CommitFailed,
  GlobalStatus.CommitRetryTimeout,
];

export const hasEnded = (status: GlobalStatus): boolean => endedStatuses.includes(status);
export const hasFailed = (status: GlobalStatus): boolean => failedStatuses.includes(status);
export const commits = (status: GlobalStatus): boolean => commitStatuses.includes(status);
/** Rows are protected for as long as they may have to be undone. */
export const holdsLocks = (status: GlobalStatus): boolean => !commits(status) && !hasEnded(status);

export function transactionIdOf(xid: string): string {
  return xid.slice(xid.lastIndexOf(':') + 1);
}

/** Seata's name for a row, which is the unit of locking. */
export function rowKey(resourceId: string, [table, primaryKey]: Row): string {
  return `${resourceId}^^^${table}^^^${primaryKey}`;
}

/** The name of a number in `GlobalStatus`, `BranchStatus` or `BranchType`. */
export function nameOf<Name extends string>(numbers: Readonly<Record<Name, number>>, number: number): Name {
  return (Object.keys(numbers) as Name[]).find((name) => numbers[name] === number)!;
}
