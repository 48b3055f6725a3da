import type { Call, Handler } from './interceptor.js';

/** Keeps a connection's statements in the order they were sent, although one of them may become several. */
export class Turnstile<C extends Call> {
  readonly #handler: Handler<C>;
  #waiting = 0;
  #last: Promise<unknown> = Promise.resolve();

  constructor(handler: Handler<C>) {
    this.#handler = handler;
  }

  /** While true, nothing may go straight to the driver. */
  get busy(): boolean {
    return this.#waiting > 0 || this.#handler.engaged;
  }

  run(call: C): Promise<unknown> {
    return this.#inTurn(() => this.#handler.run(call));
  }

  /** Runs `leave`, which releases or resets the connection, once the handler is done with it. */
  leave(leave: () => unknown): void {
    if (!this.busy) return void leave();
    // A second release throws in pg, and by now nobody is there to catch it.
    this.settle()
      .then(leave, leave)
      .catch(() => {});
  }

  settle(): Promise<void> {
    return this.#inTurn(async () => (this.#handler.engaged ? this.#handler.abandon() : undefined));
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const started = this.#waiting++ === 0 ? work() : this.#last.then(work, work);
    return (this.#last = started.finally(() => this.#waiting--));
  }
}
