/** Work that has started and not yet settled. */
export class Underway {
  #count = 0;
  #waiting: (() => void)[] | undefined;

  get idle(): boolean {
    return this.#count === 0;
  }

  track<T>(work: Promise<T>): Promise<T> {
    this.#count++;
    const done = () => {
      if (--this.#count === 0) this.#waiting?.splice(0).forEach((wake) => wake());
    };
    work.then(done, done);
    return work;
  }

  /** Resolves once nothing is under way. It lets a turn pass first, in which the end of one step may start the next. */
  async settled(): Promise<void> {
    while (this.#count > 0) {
      await new Promise<void>((resolve) => (this.#waiting ??= []).push(resolve));
      await new Promise(setImmediate);
    }
  }
}
