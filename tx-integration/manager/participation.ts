import { Underway } from '../../rpc-core/lifecycle/underway.js';
import type { TransactionScope } from '../context.js';
import { TransactionError } from '../errors.js';

/** One stretch of work for a transaction: an incoming call, or all that its launcher does. */
export class Participation extends Underway implements TransactionScope {
  /** The first reason that was given. */
  rollbackOnly: Error | undefined;

  constructor(
    readonly xid: string,
    readonly insideTcc = false,
  ) {
    super();
  }

  markRollbackOnly(reason: Error): void {
    this.rollbackOnly ??= reason;
  }
}

export function rollbackOnlyError(xid: string, cause: Error): TransactionError {
  const message = `The transaction ${xid} can only roll back, although the error was caught: ${cause.message}`;
  return new TransactionError('ROLLBACK_ONLY', message, { xid, cause });
}

/** @throws `XID_INVALID` */
export function checkXid(xid: unknown): asserts xid is string {
  if (isXid(xid)) return;
  throw new TransactionError('XID_INVALID', 'An XID is up to 128 visible characters, such as 10.0.0.5:8091:4711.');
}

export function isXid(xid: unknown): xid is string {
  return typeof xid === 'string' && /^[!-~]{1,128}$/.test(xid);
}
