import type { Logger } from '../../rpc-core/logger.js';
import type { RequestType, ResponseOf } from '../../tx-integration/wire/messages.js';
import type { Activity } from '../activity.js';
import type { Settings } from '../settings.js';
import type { Store } from '../store/store.js';
import type { StoredBranch, StoredTransaction } from '../store/transaction.js';

/** All that the rules work with. They know nothing of sockets, or of the kind of store. */
export interface Surroundings {
  readonly store: Store;
  readonly participants: Participants;
  readonly settings: Settings;
  readonly logger: Logger;
  readonly observer: Observer | undefined;
  readonly activity: Activity;
}

/** The connection that a request came on. */
export interface Caller {
  readonly applicationId: string;
  readonly group: string;
  /** `applicationId:ip:port`. */
  readonly clientId: string;
}

export interface Participants {
  /** Sends phase two to a process that can finish the branch. Rejects, saying why, if none answers. */
  call(
    type: 'branchCommit' | 'branchRollback',
    xid: string,
    branch: StoredBranch,
    failedAttempts: number,
  ): Promise<ResponseOf<'branchCommit'>>;
  /** Tells one holder of each resource to delete old undo records. */
  purgeUndoLogs(saveDays: number): void;
}

/** Hears what metrics are made of. */
export interface Observer {
  /** It has ended, or stopped to wait for an operator. `retried` if that took more than one attempt. */
  settled(transaction: StoredTransaction, retried: boolean): void;
  attemptFailed(): void;
  lockConflict(): void;
  storeFailed(): void;
  answered(request: RequestType, ms: number): void;
  connections(count: number): void;
}
