import type { Logger } from '../logger.js';
import type { ApplicationEvents } from './application.js';

type Listener = (...details: never[]) => unknown;

/** An application's events. A listener that fails is logged, and disturbs nothing. */
export class Events {
  readonly #listeners = new Set<{ event: keyof ApplicationEvents; listener: Listener }>();

  constructor(private readonly logger: Logger) {}

  on<E extends keyof ApplicationEvents>(event: E, listener: (...details: ApplicationEvents[E]) => void): () => void {
    const entry = { event, listener: listener as Listener };
    this.#listeners.add(entry);
    return () => void this.#listeners.delete(entry);
  }

  emit<E extends keyof ApplicationEvents>(event: E, ...details: ApplicationEvents[E]): void {
    for (const entry of [...this.#listeners]) {
      if (entry.event === event) notify(this.logger, event, entry.listener, details);
    }
  }
}

/** Calls a user's hook, whose failure, now or later, can change nothing. */
export function notify(
  logger: Logger,
  hook: string,
  listener: Listener | undefined,
  details: readonly unknown[],
): void {
  if (!listener) return;
  new Promise((resolve) => resolve(listener(...(details as never[])))).catch((err: unknown) =>
    logger.error({ err, hook }, 'A listener failed'),
  );
}
