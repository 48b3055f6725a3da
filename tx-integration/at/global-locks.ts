import { pause } from '../../rpc-core/lifecycle/waiting.js';
import { globalLockScope, type LockRetry } from '../context.js';
import { TransactionError } from '../errors.js';
import { codeOf } from '../sql/seam.js';

export function lockConflict(lockKey: string, xid: string | undefined): TransactionError {
  const rows = lockKey.length > 200 ? `${lockKey.slice(0, 200)}…` : lockKey;
  return new TransactionError('LOCK_CONFLICT', `Another global transaction holds a row among ${rows}.`, { xid });
}

/**
 * Repeats `attempt` while another global transaction holds one of its rows. One that keeps the database's own locks
 * meanwhile gives up as soon as the holder is rolling back, since the undo needs them.
 */
export async function waitingForLocks<T>(defaults: LockRetry, keepsRowLocks: boolean, attempt: () => Promise<T>) {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      const code = codeOf(error);
      if (!(error instanceof TransactionError) || !code.startsWith('LOCK_CONFLICT')) throw error;
      const { times = defaults.times, intervalMs = defaults.intervalMs } = globalLockScope.get() ?? {};
      if (retries >= times || (keepsRowLocks && code === 'LOCK_CONFLICT_FAIL_FAST')) {
        const advice = 'Try the transaction again, or raise client.rm.lock.retryTimes.';
        const message = `${error.message} Gave up after ${retries} retries, having changed nothing. ${advice}`;
        throw new TransactionError('LOCK_CONFLICT', message, { xid: error.xid, cause: error });
      }
      await pause(intervalMs);
    }
  }
}
