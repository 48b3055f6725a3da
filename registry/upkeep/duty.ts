import { backoffMs, pause } from '../../rpc-core/lifecycle/waiting.js';
import type { Connection } from '../backend.js';
import { isUnreachable } from '../errors.js';
import { retryPace, type Link } from './link.js';

/** A step that is done again on each new connection, after each failure and on request, and never twice at once. */
export class Duty {
  readonly #link: Link;
  readonly #name: string;
  readonly #step: (connection: Connection) => Promise<void>;
  readonly #stopListening: () => void;
  #ended = false;
  #last: Promise<void> = Promise.resolve();
  #queued: Promise<void> | undefined;
  #failures = 0;
  #retrying = false;

  constructor(link: Link, name: string, step: (connection: Connection) => Promise<void>) {
    this.#link = link;
    this.#name = name;
    this.#step = step;
    this.#stopListening = link.onConnected(() => void this.request());
  }

  /** The first time, when a caller is there to hear of a failure. */
  async begin(): Promise<void> {
    try {
      await this.#link.ready();
      await this.#enqueue();
    } catch (error) {
      if (!this.#link.optional || !isUnreachable(error)) throw error;
      void this.#retry();
    }
  }

  /** Resolves after one try, or at once during an outage. */
  async request(): Promise<void> {
    if (!this.#link.connection) return;
    try {
      await this.#enqueue();
      this.#failures = 0;
    } catch (error) {
      if (this.#ended || !this.#link.connection) return;
      if (this.#failures === 0) this.#link.logger.warn({ err: error }, `${this.#name} failed; trying again`);
      void this.#retry();
    }
  }

  end(): void {
    this.#ended = true;
    this.#stopListening();
  }

  #enqueue(): Promise<void> {
    const run = async () => {
      this.#queued = undefined;
      if (!this.#ended) await this.#step(await this.#link.ready());
    };
    return (this.#queued ??= this.#last = this.#last.then(run, run));
  }

  async #retry(): Promise<void> {
    if (this.#retrying) return;
    this.#retrying = true;
    await pause(backoffMs(retryPace, ++this.#failures), this.#link.signal);
    this.#retrying = false;
    await this.request();
  }
}
