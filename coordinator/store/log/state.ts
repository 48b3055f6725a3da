import { GlobalStatus } from '../../../tx-integration/wire/messages.js';
import type { Lock } from '../store.js';
import {
  applied,
  hasEnded,
  holdsLocks,
  rowKey,
  type Change,
  type Row,
  type StoredTransaction,
} from '../transaction.js';
import { Outcomes, type OutcomePage } from './outcomes.js';

/** What the log holds. The state is what its entries add up to. */
export type Entry =
  | [kind: 'transaction', transaction: StoredTransaction, locks: readonly Lock[]]
  | [kind: 'change', xid: string, change: Change]
  | [kind: 'outcomes', page: OutcomePage];

/** The log store's data, in memory. */
export class State {
  /** The one that was changed longest ago comes first. */
  readonly transactions = new Map<string, StoredTransaction>();
  readonly outcomes = new Outcomes();
  readonly #locksByRow = new Map<string, Lock>();
  readonly #locksByXid = new Map<string, Lock[]>();

  apply(entry: Entry): void {
    if (entry[0] === 'outcomes') this.outcomes.restore(entry[1]);
    else if (entry[0] === 'change') this.change(this.transactions.get(entry[1])!, entry[2]);
    else {
      this.transactions.set(entry[1].xid, entry[1]);
      for (const lock of entry[2]) this.#lock(lock);
    }
  }

  change(current: StoredTransaction, change: Change): StoredTransaction {
    const { xid } = current;
    if (change.kind === 'register') {
      const { id: branchId, resourceId } = change.branch;
      for (const [table, primaryKey] of change.rows) this.#lock({ xid, branchId, resourceId, table, primaryKey });
    } else if (change.kind === 'advance') {
      if (!holdsLocks(change.status)) this.#unlock(xid, () => true);
      else if (change.finished.length > 0) {
        const finished = new Set(change.finished);
        this.#unlock(xid, (lock) => finished.has(lock.branchId));
      }
    }

    const next = applied(current, change);
    if (change.kind === 'advance') this.transactions.delete(xid);
    if (hasEnded(next.status)) this.outcomes.add(xid, next.status, next.dueAt);
    else this.transactions.set(xid, next);
    return next;
  }

  conflict(xid: string, resourceId: string, rows: readonly Row[]): Lock | undefined {
    for (const row of rows) {
      const lock = this.#locksByRow.get(rowKey(resourceId, row));
      if (lock && lock.xid !== xid) return lock;
    }
    return undefined;
  }

  locks(xid: string): Lock[] {
    return [...(this.#locksByXid.get(xid) ?? [])];
  }

  /** One process at a time has the log, so after a start no lease or pause is worth waiting for. */
  expireLeases(): void {
    for (const [xid, transaction] of this.transactions)
      if (transaction.status !== GlobalStatus.Begin) this.transactions.set(xid, { ...transaction, dueAt: 0 });
  }

  /** The fewest entries that add up to this state. Later changes do not touch them. */
  snapshot(): Entry[] {
    return [
      ...this.outcomes.pages().map((page): Entry => ['outcomes', page]),
      ...[...this.transactions.values()].map((each): Entry => ['transaction', each, this.locks(each.xid)]),
    ];
  }

  #lock(lock: Lock): void {
    const key = keyOf(lock);
    if (this.#locksByRow.has(key)) return;
    this.#locksByRow.set(key, lock);
    const held = this.#locksByXid.get(lock.xid);
    if (held) held.push(lock);
    else this.#locksByXid.set(lock.xid, [lock]);
  }

  #unlock(xid: string, released: (lock: Lock) => boolean): void {
    const held = this.#locksByXid.get(xid);
    if (!held) return;
    const kept: Lock[] = [];
    for (const lock of held) {
      if (released(lock)) this.#locksByRow.delete(keyOf(lock));
      else kept.push(lock);
    }
    if (kept.length > 0) this.#locksByXid.set(xid, kept);
    else this.#locksByXid.delete(xid);
  }
}

function keyOf(lock: Lock): string {
  return rowKey(lock.resourceId, [lock.table, lock.primaryKey]);
}
