import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from '../../../rpc-core/logger.js';
import { LogFile } from './log-file.js';
import { State, type Entry } from './state.js';

/** A state and the log behind it. Entries that arrive together, or during a flush, share the next flush. */
export class Journal {
  readonly state: State;
  readonly #path: string;
  readonly #logger: Logger;
  readonly #compactAboveBytes: number;
  #file: LogFile;
  #compactAt: number;
  #waiting: Entry[] = [];
  #flushed: Promise<void> = Promise.resolve();
  /** The part of the file that was acknowledged. Unknown, and so all of it, while one file replaces another. */
  soundLength: number | undefined;

  private constructor(state: State, file: LogFile, { path, logger, compactAboveBytes }: JournalOptions) {
    this.state = state;
    this.#file = file;
    this.#path = path;
    this.#logger = logger;
    this.#compactAt = this.#compactAboveBytes = compactAboveBytes;
    this.soundLength = file.length;
  }

  static async open(options: JournalOptions, upTo?: number): Promise<Journal> {
    const state = new State();
    const file = await LogFile.open(options.path, options.logger, (entry) => state.apply(entry as Entry), upTo);
    state.expireLeases();
    return new Journal(state, file, options);
  }

  /** Logs an entry that has just been applied to the state. */
  record(entry: Entry): void {
    if (this.#waiting.push(entry) === 1) this.#flushed = this.#flushAfter(this.#flushed);
  }

  /** Resolves once the state as it is now is on disk. After one failure it always rejects: the state is ahead. */
  flushed(): Promise<void> {
    return this.#flushed;
  }

  async close(): Promise<void> {
    await this.#flushed.catch(() => {}); // those who waited for it have been told
    await this.#file.close();
  }

  async #flushAfter(previous: Promise<void>): Promise<void> {
    await previous;
    await nextTurn();
    const entries = this.#waiting;
    this.#waiting = [];
    const compacted = this.#file.length > this.#compactAt && (await this.#compact());
    if (!compacted) await this.#file.append(entries);
    this.soundLength = this.#file.length;
  }

  /** Replaces the log by a snapshot, which includes the entries that were about to be appended. */
  async #compact(): Promise<boolean> {
    try {
      await LogFile.draft(this.#path, this.state.snapshot());
    } catch (err) {
      this.#logger.warn({ err, path: this.#path }, 'Could not compact the log. It keeps growing until that works.');
      this.#compactAt = this.#file.length + this.#compactAboveBytes;
      return false;
    }
    this.soundLength = undefined;
    await this.#file.close();
    this.#file = await LogFile.adoptDraft(this.#path);
    this.#compactAt = Math.max(this.#compactAboveBytes, this.#file.length * 2);
    return true;
  }
}

export interface JournalOptions {
  readonly path: string;
  readonly logger: Logger;
  readonly compactAboveBytes: number;
}
