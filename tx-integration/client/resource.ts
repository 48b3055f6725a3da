import type { Properties } from '../../rpc-core/config/configuration.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { LockRetry } from '../context.js';
import type { WrappedPools } from '../pools/wrapped.js';
import type { Branch, BranchStatus, BranchType, GlobalStatus } from '../wire/messages.js';

/**
 * Something with branches to finish: a database under AT or XA, or a TCC action. Phase two may come twice, at once,
 * before phase one has ended, and for branches that this process never saw. A rejection counts as "try again".
 */
export interface Resource {
  readonly id: string;
  readonly type: BranchType;
  commit(branch: Branch): Promise<BranchStatus>;
  /** One that gives up says why, for the coordinator to show its operator. */
  rollback(branch: Branch): Promise<BranchStatus | { readonly givenUp: string }>;
}

/** The coordinator, as a resource sees it. Every failure is a `TransactionError`. */
export interface ResourceManager {
  readonly logger: Logger;
  /** Seata's client settings, by their `file.conf` names: `client.undo.logTable`. Empty until the application starts. */
  readonly settings: Pick<Properties, 'get'>;
  readonly lockRetry: LockRetry;
  readonly pools?: WrappedPools;

  /**
   * Runs `open` once the application has started, or at once if it has, and closes its result when it stops.
   * The start waits for it, and fails if it does.
   */
  whileRunning(open: () => Promise<Closable>): void;
  /** Has phase two sent here, across reconnects. Resolves once the coordinator knows. */
  addResource(resource: Resource): Promise<Closable>;
  /**
   * Enlists a branch and takes its locks, all or none.
   * @throws `LOCK_CONFLICT`; `LOCK_CONFLICT_FAIL_FAST` if the holder is rolling back and needs the database's locks;
   * `TRANSACTION_NOT_ACTIVE`.
   */
  registerBranch(
    resource: Resource,
    xid: string,
    branch: { lockKey?: string; applicationData?: string },
  ): Promise<bigint>;
  reportBranch(branch: Branch, status: BranchStatus): Promise<void>;
  /** Whether no other transaction holds any of these rows. `xid` is undefined under `@GlobalLock`. */
  lockable(resource: Resource, xid: string | undefined, lockKey: string): Promise<boolean>;
  status(xid: string): Promise<GlobalStatus>;
}
