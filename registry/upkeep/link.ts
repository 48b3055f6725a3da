import { toError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { backoffMs, pause, within } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Url } from '../../rpc-core/url/url.js';
import type { Backend, Connection } from '../backend.js';
import { closed, isUnreachable, unreachable } from '../errors.js';
import { timeoutOf } from '../settings.js';

export const retryPace = { firstMs: 100, longestMs: 3000 };

/** Keeps one connection to a registry, and makes another whenever it is lost. */
export class Link implements Closable {
  readonly backend: Backend;
  readonly logger: Logger;
  /** `check=false`: nothing waits for the registry, and registrations and watches do not fail without it. */
  readonly optional: boolean;
  readonly #timeoutMs: number;
  readonly #onConnected = new Set<() => void>();
  readonly #closing = new AbortController();
  #closed: Promise<void> | undefined;
  #attempt: AbortController | undefined;
  #connection: Connection | undefined;
  #connectedAt = 0;
  #failures = 0;
  #lastFailure: Error | undefined;

  constructor(url: Url, backend: Backend, logger: Logger) {
    this.backend = backend;
    this.logger = logger;
    this.optional = !url.flag('check', true);
    this.#timeoutMs = timeoutOf(url);
  }

  get connection(): Connection | undefined {
    return this.#connection;
  }

  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  async open(): Promise<void> {
    try {
      await this.#connect();
    } catch (error) {
      if (!this.optional || !isUnreachable(error)) throw error;
      void this.#reconnect(error);
    }
  }

  /** Returns the way to stop listening. */
  onConnected(listener: () => void): () => void {
    this.#onConnected.add(listener);
    return () => void this.#onConnected.delete(listener);
  }

  /** The connection. During an outage it waits up to `timeout` for the next one, unless the registry is optional. */
  async ready(): Promise<Connection> {
    if (!this.#connection && !this.optional && !this.signal.aborted) {
      let stop = () => {};
      const connected = new Promise<void>((resolve) => (stop = this.onConnected(resolve)));
      await within(this.#timeoutMs, connected, () => this.#absence()).finally(stop);
    }
    if (!this.#connection) throw this.#absence();
    return this.#connection;
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#closing.abort();
    for (const listener of this.#onConnected) listener();
    try {
      await connection?.close();
    } catch (error) {
      this.logger.warn({ err: error }, `${this.backend.name} may list this process until its session ends`);
    } finally {
      this.#attempt?.abort();
    }
  }

  async #connect(): Promise<void> {
    const attempt = (this.#attempt = new AbortController());
    const lost = (reason: Error) => {
      if (attempt.signal.aborted) return;
      attempt.abort(reason);
      if (!this.#connection) return;
      this.#connection = undefined;
      // A connection that fell at once counts as a failure, so that a flapping registry is not hammered.
      if (performance.now() - this.#connectedAt > retryPace.longestMs) this.#failures = 0;
      void this.#reconnect(reason);
    };
    try {
      const connection = await this.backend.connect({ signal: attempt.signal, lost });
      if (attempt.signal.aborted) throw unreachable(this.backend.name, attempt.signal.reason);
      this.#connection = connection;
    } catch (error) {
      attempt.abort();
      throw error;
    }
    this.#connectedAt = performance.now();
    for (const listener of this.#onConnected) listener();
  }

  async #reconnect(reason: Error): Promise<void> {
    const { name } = this.backend;
    this.#lastFailure = reason;
    this.logger.warn({ err: reason }, `${name} is out of reach; keeping the last lists, and trying again`);
    while (await pause(backoffMs(retryPace, ++this.#failures), this.signal)) {
      try {
        await this.#connect();
        return this.logger.info({}, `${name} is in reach again`);
      } catch (error) {
        const isNews = !isUnreachable(error) && toError(error).message !== this.#lastFailure.message;
        if (isNews && !this.signal.aborted) this.logger.error({ err: error }, `${name} does not let this process in`);
        this.#lastFailure = toError(error);
      }
    }
  }

  #absence(): Error {
    if (this.signal.aborted) return closed(this.backend.name);
    return isUnreachable(this.#lastFailure) ? this.#lastFailure : unreachable(this.backend.name, this.#lastFailure);
  }
}
