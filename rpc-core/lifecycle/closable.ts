/** Whatever opens something returns the way to close it. Closing twice is harmless. */
export interface Closable {
  close(): Promise<void>;
}

/** Things opened one after another, to be closed in reverse. */
export class Closables implements Closable {
  readonly #opened: Closable[] = [];
  #closing: Promise<void> | undefined;

  add<T extends Closable>(closable: T): T {
    this.#opened.push(closable);
    return closable;
  }

  /** Runs `open`, and closes what it had added if it fails half-way. */
  async closeOnFailure<T>(open: () => Promise<T>): Promise<T> {
    try {
      return await open();
    } catch (error) {
      await this.close().catch(() => {}); // the first failure is the one to report
      throw error;
    }
  }

  /** Closes every one even if some fail, then throws the first failure. */
  close(): Promise<void> {
    return (this.#closing ??= this.#closeAll());
  }

  async #closeAll(): Promise<void> {
    const failures: unknown[] = [];
    for (let last = this.#opened.pop(); last !== undefined; last = this.#opened.pop()) {
      await last.close().catch((error: unknown) => failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }
}
