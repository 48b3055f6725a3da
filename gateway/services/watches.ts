import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Key, Registry } from '../../rpc-core/registry/registry.js';

/** Values that are watched from when they are first wanted. A watch that cannot be opened is tried again when next wanted. */
export class Watches implements Closable {
  readonly #values = new Map<string, unknown>();
  readonly #watches = new Map<string, Promise<Closable | undefined>>();
  readonly #opening = new Set<Promise<unknown>>();
  readonly #failed = new Set<string>();
  #closed = false;

  constructor(
    private readonly logger: Logger,
    private readonly onChange: () => void,
  ) {}

  /** Whether some watch could not be opened. */
  get incomplete(): boolean {
    return this.#failed.size > 0;
  }

  /** The latest value of this name: undefined until the first report. */
  follow<T>(name: string, open: (report: (value: T) => void) => Promise<Closable>): T | undefined {
    if (!this.#watches.has(name) && !this.#closed) this.#open(name, open);
    return this.#values.get(name) as T | undefined;
  }

  /** A stored text, parsed. One that cannot be read is logged, and the last good one stays. */
  followKey<T>(centre: Registry, key: Key, parse: (text: string) => T): T | undefined {
    return this.follow<T | undefined>(`${centre.url.toString()} ${JSON.stringify(key)}`, (report) =>
      centre.watchKey(key, (text) => {
        try {
          report(text === undefined ? undefined : parse(text));
        } catch (err) {
          this.logger.error({ err, key }, 'A stored text cannot be used; the last good one stays');
        }
      }),
    );
  }

  /** Calls `read`, which follows what it needs, until it asks for nothing that is still being opened. */
  async settle<T>(read: () => T): Promise<T> {
    const tried = new Set<string>();
    for (;;) {
      const value = read();
      const isNew = [...this.#watches.keys()].some((name) => !tried.has(name));
      if (this.#opening.size === 0 || !isNew) return value;
      for (const name of this.#watches.keys()) tried.add(name);
      await Promise.all(this.#opening);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#watches.values()].map(async (watch) => (await watch)?.close()));
  }

  #open<T>(name: string, open: (report: (value: T) => void) => Promise<Closable>): void {
    const report = (value: T) => {
      this.#values.set(name, value);
      this.onChange();
    };
    const failed = (err: unknown) => {
      this.#watches.delete(name);
      this.#failed.add(name);
      this.logger.warn({ err, watched: name }, 'The registry could not be watched; trying again later');
      return undefined;
    };
    // Not at once, or a first report could come in the middle of the reading that asked for it.
    const opening: Promise<Closable | undefined> = detached(() => Promise.resolve(report).then(open))
      .catch(failed)
      .finally(() => this.#opening.delete(opening));
    this.#failed.delete(name);
    this.#opening.add(opening);
    this.#watches.set(name, opening);
  }
}
