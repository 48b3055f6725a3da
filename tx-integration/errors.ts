import { TandemError } from '../rpc-core/errors.js';

/** A transaction, or a statement inside one, could not go on. */
export class TransactionError extends TandemError {
  override name = 'TransactionError';
  readonly xid: string | undefined;

  constructor(code: string, message: string, details: { xid?: string | undefined; cause?: unknown } = {}) {
    super(code, message, details.cause === undefined ? undefined : { cause: details.cause });
    this.xid = details.xid;
  }
}

export function notStarted(): TransactionError {
  const remedy = 'Pass it to start({ plugins: [tx] }), and use it before the application stops.';
  return new TransactionError('NOT_STARTED', `The transaction plugin is not running. ${remedy}`);
}
