import { onAbort } from './abort.js';

/** Node ends a longer timer at once. */
export const longestTimerMs = 2 ** 31 - 1;

export interface Backoff {
  readonly firstMs: number;
  readonly longestMs: number;
}

/** The pause after `failures` failures in a row: it doubles each time, less up to a quarter so that peers spread out. */
export function backoffMs({ firstMs, longestMs }: Backoff, failures: number): number {
  return Math.ceil(Math.min(longestMs, firstMs * 2 ** Math.max(0, failures - 1)) * (1 - Math.random() / 4));
}

/** Waits, and resolves early, with false, if the signal aborts. */
export function pause(ms: number, signal?: AbortSignal): Promise<boolean> {
  if (signal?.aborted) return Promise.resolve(false);
  return new Promise((resolve) => {
    const end = (waited: boolean) => {
      clearTimeout(timer);
      stopListening?.();
      resolve(waited);
    };
    const timer = setTimeout(end, Math.min(ms, longestTimerMs), true);
    const stopListening = signal && onAbort(signal, () => end(false));
  });
}

/** Repeats `attempt` until it succeeds. Rejects with the last failure once the signal aborts or `onFailure` throws. */
export async function retry<T>(
  attempt: () => Promise<T>,
  options: Backoff & { signal?: AbortSignal; onFailure?: (error: unknown, failures: number) => void },
): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (options.signal?.aborted) throw error;
      options.onFailure?.(error, failures);
      if (!(await pause(backoffMs(options, failures), options.signal))) throw error;
    }
  }
}

/** Resolves after the first attempt, and leaves further ones to go on until one succeeds or the signal aborts. */
export function retryInBackground(
  attempt: () => Promise<unknown>,
  options: Backoff & { signal: AbortSignal; onFirstFailure: (error: unknown) => void },
): Promise<void> {
  return new Promise((resolve) => {
    const tried = () => resolve();
    const onFailure = (error: unknown, failures: number) => {
      if (failures === 1) options.onFirstFailure(error);
      tried();
    };
    retry(attempt, { ...options, onFailure }).then(tried, tried);
  });
}

/** Settles as `work` does, or rejects with `late()` after `ms`. The work itself is not stopped. */
export function within<T>(ms: number, work: Promise<T>, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), Math.min(ms, longestTimerMs));
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
