import { TandemError } from '../../rpc-core/errors.js';
import type { Underway } from '../../rpc-core/lifecycle/underway.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Observer } from '../metrics/observer.js';
import type { Handlers } from '../wire/channel.js';
import { BranchStatus, type Branch, type ResponseOf } from '../wire/messages.js';
import type { Resource } from './resource.js';

const isDone = (status: unknown) => status === BranchStatus.Committed || status === BranchStatus.Rollbacked;

/** Answers the coordinator's orders. Whatever goes wrong, it is asked to try again: only a resource may give up. */
export function phaseTwoHandlers(
  find: (branch: Branch) => Resource | undefined,
  underway: Underway,
  logger: Logger,
  metrics: () => Observer | undefined,
): Handlers {
  async function finish(phase: 'commit' | 'rollback', branch: Branch): Promise<ResponseOf<'branchCommit'>> {
    const { xid, branchId, resourceId } = branch;
    try {
      const resource = find(branch);
      if (!resource) throw new TandemError('UNKNOWN_RESOURCE', `This process does not serve ${resourceId}.`);
      const work = resource[phase](branch);
      const status = await (metrics()?.branch(phase, branch, work, isDone) ?? work);
      if (typeof status === 'number') return { xid, branchId, status };
      const failure = { code: 'BranchRollbackFailedUnretriable', message: status.givenUp } as const;
      return { xid, branchId, status: BranchStatus.RollbackFailedUnretryable, failure };
    } catch (err) {
      logger.warn({ xid, branchId, resourceId, err }, `A branch's ${phase} failed; the coordinator will try again`);
      const status = phase === 'commit' ? BranchStatus.CommitFailedRetryable : BranchStatus.RollbackFailedRetryable;
      return { xid, branchId, status };
    }
  }
  return {
    branchCommit: (branch) => underway.track(finish('commit', branch)),
    branchRollback: (branch) => underway.track(finish('rollback', branch)),
    // Deleting by age would take the undo records of unfinished transactions too.
    undoLogDelete: () => undefined,
  };
}
