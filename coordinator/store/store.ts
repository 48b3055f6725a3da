import { TandemError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { GlobalStatus } from '../../tx-integration/wire/messages.js';
import type { Change, Row, StoredTransaction } from './transaction.js';

/**
 * Where coordinators keep transactions, locks and outcomes. A store knows no rules: it makes changes atomic.
 *
 * Whatever a method reports, by resolving or through `choose`, is durable by the time it settles. A rejection other
 * than `LockConflict` or an error of `choose` leaves it unknown whether the change was made.
 */
export interface Store extends Closable {
  begin(transaction: StoredTransaction): Promise<void>;
  /**
   * Makes the change that `choose` picks, provided that nobody has changed the transaction since `choose` saw it.
   * `choose` may run more than once. Resolves with the changed transaction; with undefined if `choose` picked
   * nothing, or if the transaction has ended or is unknown.
   * @throws LockConflict, having changed nothing.
   */
  change(
    xid: string,
    choose: (current: StoredTransaction) => Change | undefined,
  ): Promise<StoredTransaction | undefined>;

  /** The status, or the outcome if it is still kept. */
  status(xid: string): Promise<GlobalStatus | undefined>;
  /** A lock on one of the rows that belongs to another transaction than `xid`. */
  conflict(xid: string, resourceId: string, rows: readonly Row[]): Promise<Lock | undefined>;
  /** The xids of up to `limit` transactions whose `dueAt` has come. Failed ones are never due. */
  due(now: number, limit: number): Promise<string[]>;
  /** Lets go of outcomes from before `time`. It may keep some of them longer. */
  forget(time: number): Promise<void>;

  /** The transaction, unless it has ended. */
  read(xid: string): Promise<StoredTransaction | undefined>;
  /** Up to `limit` transactions in these statuses, none of which has ended; the oldest first. */
  list(statuses: readonly GlobalStatus[], limit: number): Promise<StoredTransaction[]>;
  /** How many transactions have each status, ended ones apart. A status that none has may be absent. */
  count(): Promise<Map<GlobalStatus, number>>;
  locks(xid: string): Promise<Lock[]>;
}

export interface Lock {
  readonly xid: string;
  /** The first branch that asked for the row. */
  readonly branchId: string;
  readonly resourceId: string;
  readonly table: string;
  readonly primaryKey: string;
}

export class LockConflict extends TandemError {
  override name = 'LockConflict';

  constructor(readonly lock: Lock) {
    super('LOCK_CONFLICT', `Row ${lock.primaryKey} of ${lock.table} is locked by transaction ${lock.xid}.`);
  }
}
