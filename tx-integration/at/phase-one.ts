import { toError } from '../../rpc-core/errors.js';
import { TransactionError } from '../errors.js';
import type { SqlSession } from '../sql/seam.js';
import { lockConflict } from './global-locks.js';
import type { LocalTransaction } from './local-transaction.js';
import type { AtResource } from './resource.js';
import type { TableChanges } from './table.js';

/** @throws `LOCK_CONFLICT` if a global transaction other than `xid` holds one of the rows. */
export async function checkLocks(resource: AtResource, xid: string | undefined, written: readonly TableChanges[]) {
  const { convention, resources } = resource.setup;
  const lockKey = convention.lockKey(written, resource.home);
  if (lockKey !== '' && !(await resources.lockable(resource, xid, lockKey))) throw lockConflict(lockKey, xid);
}

/**
 * Registers the branch and takes its global locks, while the database's own are still held. Gives the statements that
 * must precede the local commit. An `explicit` transaction asks to be told if the holder of a lock is rolling back.
 */
export async function enlist(resource: AtResource, session: SqlSession, local: LocalTransaction, explicit: boolean) {
  const { convention, resources } = resource.setup;
  const { scope, written } = local;
  if (!scope) return checkLocks(resource, undefined, written).then(() => []);
  const lockKey = convention.lockKey(written, resource.home);
  if (lockKey === '') return [];
  const applicationData = explicit ? askToFailFast(lockKey) : '';
  const branch = {
    xid: scope.xid,
    branchId: await resources.registerBranch(resource, scope.xid, { lockKey, applicationData }),
  };
  return [resource.log.insertion(session, branch, convention.encode(written, branch))];
}

/**
 * Given Seata's own flag, the file store of Java's server goes on taking the other locks after a conflict, and never
 * frees them. So a request for several has a flag that only Tandem's coordinator reads.
 */
function askToFailFast(lockKey: string): string {
  return /[,;]/.test(lockKey) ? '{"failFast":true}' : '{"autoCommit":false}';
}

/**
 * Gives the error for a commit that failed after its branch was registered. The branch is never reported as failed:
 * if the commit went through after all, the coordinator must still undo it.
 */
export function commitFailure(resource: AtResource, { scope }: LocalTransaction, error: unknown): unknown {
  const { database, engine } = resource.setup;
  if (database.dialect.isDuplicateKey(error) && namesUndoLog(resource, error)) {
    const message = `The global transaction ${scope?.xid} was rolled back before this write could commit, so it did not.`;
    return new TransactionError('TRANSACTION_NOT_ACTIVE', message, { xid: scope?.xid, cause: error });
  }
  const certain = engine.isConstraintViolation(error) || database.dialect.isContention(error);
  if (!certain) scope?.markRollbackOnly(toError(error));
  return error;
}

/** PostgreSQL's deferred unique indexes fail at the commit too, and its errors name their table. */
function namesUndoLog({ logTable }: AtResource, error: unknown): boolean {
  return ((error as { table?: string }).table ?? logTable) === logTable;
}
