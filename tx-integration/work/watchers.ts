import { onAbort } from '../../rpc-core/lifecycle/abort.js';
import { pause } from '../../rpc-core/lifecycle/waiting.js';

/** Callers that wait for a row to change: they look again at each interval, and at once when they are told to. */
export class Watchers {
  readonly #waiting = new Set<{ id: string; woken: AbortController }>();

  constructor(readonly intervalMs: number) {}

  /** Repeats `look` until it gives something, or throws. */
  async until<T>(id: string, look: () => Promise<T | undefined>, signal?: AbortSignal): Promise<T> {
    for (;;) {
      signal?.throwIfAborted();
      const watcher = { id, woken: new AbortController() };
      const stopListening = signal && onAbort(signal, () => watcher.woken.abort());
      this.#waiting.add(watcher);
      try {
        const found = await look();
        if (found !== undefined) return found;
        await pause(this.intervalMs, watcher.woken.signal);
      } finally {
        this.#waiting.delete(watcher);
        stopListening?.();
      }
    }
  }

  /** With no id, all. */
  tell(id?: string): void {
    for (const watcher of this.#waiting) if (id === undefined || watcher.id === id) watcher.woken.abort();
  }
}
