import { RpcContext, type ContextSlot } from '../rpc-core/call/context.js';

/** The global transaction that the current asynchronous flow works for. */
export interface TransactionScope {
  readonly xid: string;
  /** True inside a TCC action, whose writes its own cancel undoes: AT then only passes through. */
  readonly insideTcc: boolean;
  /** Leaves the transaction no way but back, whatever the caller does with the error. */
  markRollbackOnly(reason: Error): void;
  /** Holds back the commit, or a participant's reply, until `work` has settled. Returns `work`. */
  track<T>(work: Promise<T>): Promise<T>;
}

export const transactionScope = RpcContext.slot<TransactionScope>();

export type Work<T> = () => T | PromiseLike<T>;

/** Query builders such as Knex's run only once they are awaited, so that must happen inside the slot's value too. */
export function awaitedIn<V, T>(slot: ContextSlot<V>, value: V | undefined, work: Work<T>): Promise<T> {
  return slot.run(value, async () => await work());
}

/** Runs `work` as a phase of a TCC action, in the current transaction if there is one. */
export function insideTcc<R>(work: () => R): R {
  const outer = transactionScope.get();
  if (outer === undefined || outer.insideTcc) return work();
  const scope: TransactionScope = {
    xid: outer.xid,
    insideTcc: true,
    markRollbackOnly: (reason) => outer.markRollbackOnly(reason),
    track: (tracked) => outer.track(tracked),
  };
  return transactionScope.run(scope, work);
}

/** How long a write or a locking read waits for a row that another global transaction holds. */
export interface LockRetry {
  readonly intervalMs: number;
  readonly times: number;
}

/** Set under `@GlobalLock`: outside a global transaction, writes and locking reads still respect global locks. */
export const globalLockScope = RpcContext.slot<Partial<LockRetry>>();
