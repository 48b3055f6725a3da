import { within } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';

/** Work that has stopped, and waits for an operator. */
export interface Alert {
  readonly kind: 'dead-letter' | 'saga-stuck' | 'compensation-exhausted' | 'job-failed';
  readonly service: string;
  /** The topic, the saga or the job. */
  readonly name: string;
  /** What the console and the command line find it by. */
  readonly id: string;
  readonly reason: string;
}

export type AlertHook = (alert: Alert) => unknown;

const longestHookMs = 10_000;

/** Never rejects, and does not wait for ever: the work must not depend on the user's hook. */
export async function raise(alert: Alert, hook: AlertHook | undefined, logger: Logger): Promise<void> {
  logger.error({ ...alert }, 'Work has stopped, and waits for an operator');
  try {
    const late = () => new Error(`It did not end within ${longestHookMs} ms.`);
    await within(longestHookMs, Promise.resolve(hook?.(alert)), late);
  } catch (err) {
    logger.error({ err, id: alert.id }, 'The alert hook failed');
  }
}
