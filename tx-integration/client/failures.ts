import { TransactionError } from '../errors.js';
import type { Failure, FailureCode } from '../wire/messages.js';

const notActive = 'TRANSACTION_NOT_ACTIVE';
const codes: Partial<Record<FailureCode, string>> = {
  LockKeyConflict: 'LOCK_CONFLICT',
  LockKeyConflictFailFast: 'LOCK_CONFLICT_FAIL_FAST',
  GlobalTransactionNotExist: notActive,
  GlobalTransactionNotActive: notActive,
  GlobalTransactionStatusInvalid: notActive,
  TransactionTimeout: notActive,
};

/** `what` ends "The coordinator refused to". */
export function refusal(what: string, failure: Failure, xid?: string): TransactionError {
  const code = codes[failure.code] ?? 'COORDINATOR_REFUSED';
  const hint = code === notActive ? ' The transaction has ended or timed out: await all its work inside it.' : '';
  return new TransactionError(code, `The coordinator refused to ${what}: ${failure.message}.${hint}`, { xid });
}
