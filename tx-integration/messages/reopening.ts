import { TandemError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';

/** A connection that is opened at its first use, and again at the first use after it has failed. */
export class Reopening<T extends Closable> implements Closable {
  readonly #open: (discard: () => void) => Promise<T>;
  readonly #closing = new Set<Promise<void>>();
  #current: Promise<T> | undefined;
  #closed = false;

  constructor(open: (discard: () => void) => Promise<T>) {
    this.#open = open;
  }

  get(): Promise<T> {
    if (this.#closed) return Promise.reject(new TandemError('NOT_STARTED', 'The application has stopped.'));
    if (this.#current) return this.#current;
    const discard = () => void (this.#current === opening && this.discard());
    const opening = (this.#current = this.#open(discard));
    opening.catch(discard);
    return opening;
  }

  discard(): void {
    const closing = this.#current?.then((opened) => opened.close()).catch(() => {});
    this.#current = undefined;
    if (!closing) return;
    this.#closing.add(closing);
    void closing.then(() => this.#closing.delete(closing));
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.discard();
    await Promise.all(this.#closing);
  }
}
