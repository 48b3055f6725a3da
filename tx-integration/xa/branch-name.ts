import { createHash } from 'node:crypto';
import { TransactionError } from '../errors.js';

export const seataFormat = 9752;

/** What a database calls a branch. */
export interface BranchName {
  readonly gtrid: string;
  readonly bqual: string;
}

/**
 * Seata's names, with a mark of their owner at the end. MySQL lists the prepared branches of the whole server, and
 * a recovery scan must leave alone those of other databases, of other transaction groups, and of Java.
 */
export class BranchNames {
  readonly #mark: string;

  constructor(resourceId: string, group: string) {
    this.#mark = `.1.${createHash('sha256').update(`${resourceId},${group}`).digest('hex').slice(0, 16)}`;
  }

  of(xid: string, branchId: bigint): BranchName {
    return { gtrid: xid, bqual: `-${branchId}${this.#mark}` };
  }

  isOurs({ bqual }: BranchName): boolean {
    return bqual.endsWith(this.#mark);
  }
}

export function checkFitsXa(xid: string): void {
  if (xid.length <= 64) return;
  const message = `XA allows an XID of 64 characters, and ${xid} is longer. Let the coordinator advertise a shorter host.`;
  throw new TransactionError('XA_REFUSED', message, { xid });
}
