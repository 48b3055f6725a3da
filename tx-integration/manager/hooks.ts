import type { Logger } from '../../rpc-core/logger.js';

export interface TransactionEvent {
  readonly name: string;
  /** Undefined until the transaction has begun. */
  readonly xid: string | undefined;
  /** Undefined until the end has been asked for. */
  readonly outcome: 'committed' | 'rolled-back' | 'unknown' | undefined;
  /** What failed, or what caused the rollback. */
  readonly error: unknown;
}

type Hook = (event: TransactionEvent) => unknown;

/** Run and awaited where the transaction began. What they throw is logged, except for `beforeCommit`. */
export interface TransactionHooks {
  readonly beforeBegin?: Hook;
  readonly afterBegin?: Hook;
  /** The only one that runs inside the transaction. If it throws, the transaction rolls back. */
  readonly beforeCommit?: Hook;
  readonly afterCommit?: Hook;
  readonly beforeRollback?: Hook;
  readonly afterRollback?: Hook;
  readonly afterCompletion?: Hook;
  readonly onBeginFailure?: Hook;
  readonly onCommitFailure?: Hook;
  readonly onRollbackFailure?: Hook;
}

export async function runHooks(
  all: readonly TransactionHooks[],
  hook: keyof TransactionHooks,
  event: TransactionEvent,
  logger: Logger,
): Promise<void> {
  for (const hooks of all) {
    try {
      await hooks[hook]?.(event);
    } catch (err) {
      if (hook === 'beforeCommit') throw err;
      logger.error({ xid: event.xid, hook, err }, 'A transaction hook failed');
    }
  }
}
