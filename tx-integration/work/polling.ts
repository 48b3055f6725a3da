import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { backoffMs, pause } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';

export interface Polling extends Closable {
  /** Brings the next round forward, to now or to `afterMs` from now. One that is under way is followed by another. */
  wake(afterMs?: number): void;
}

export interface PollingOptions {
  /** For the log: "The outbox relay". */
  readonly what: string;
  readonly intervalMs: number;
  readonly logger: Logger;
}

/**
 * Repeats `round`: at once if it gives true, else after the interval or a wake, and with back-off while it throws.
 * Closing aborts its signal and waits for it.
 */
export function poll(options: PollingOptions, round: (stopping: AbortSignal) => Promise<boolean>): Polling {
  const { what, intervalMs, logger } = options;
  const stop = new AbortController();
  const timers = new Set<NodeJS.Timeout>();
  let woken = new AbortController();

  const loop = detached(async () => {
    await Promise.resolve(); // a round may use the handle
    for (let failures = 0; !stop.signal.aborted;) {
      if (woken.signal.aborted) woken = new AbortController();
      try {
        const more = await round(stop.signal);
        failures = 0;
        // SQLite answers without the event loop, which a busy loop would starve.
        await new Promise(setImmediate);
        if (!more) await pause(intervalMs, woken.signal);
      } catch (err) {
        logger.warn({ err, failures: ++failures }, `${what} failed, and will try again`);
        await pause(backoffMs({ firstMs: Math.min(intervalMs, 100), longestMs: 10_000 }, failures), stop.signal);
      }
    }
  });

  return {
    wake(afterMs = 0) {
      if (afterMs <= 0) return woken.abort();
      if (stop.signal.aborted || afterMs > intervalMs) return;
      // A little late, or the database's clock may not have got there.
      const timer = setTimeout(() => (timers.delete(timer), woken.abort()), afterMs + 2);
      timers.add(timer);
    },
    close() {
      stop.abort();
      woken.abort();
      timers.forEach(clearTimeout);
      return loop;
    },
  };
}
