import { RpcContext } from '../rpc-core/call/context.js';

/** The global transaction that the current asynchronous flow works for. */
export interface TransactionScope {
  readonly xid: string;
  /** True inside a TCC action, whose writes its own cancel undoes: AT then only passes through. */
  readonly insideTcc: boolean;
  /** Leaves the transaction no way but back, whatever the caller does with the error. */
  markRollbackOnly(reason: Error): void;
}

export const transactionScope = RpcContext.slot<TransactionScope>();

/** How long a write or a locking read waits for a row that another global transaction holds. */
export interface LockRetry {
  readonly intervalMs: number;
  readonly times: number;
}

/** Set under `@GlobalLock`: outside a global transaction, writes and locking reads still respect global locks. */
export const globalLockScope = RpcContext.slot<Partial<LockRetry>>();
