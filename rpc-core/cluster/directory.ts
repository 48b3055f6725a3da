import type { Endpoint } from '../call/protocol.js';
import { messageOf } from '../errors.js';
import type { Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import type { Url } from '../url/url.js';
import { sameItems } from './lists.js';
import { sameParameters } from './settings.js';

export interface DirectoryOptions {
  readonly logger: Logger;
  /** The URL to call a listed provider with, or undefined to leave it out. */
  configure(listed: Url): Url | undefined;
  connect(url: Url, listed: Url): Endpoint;
}

interface Entry {
  readonly listed: Url;
  readonly configured: Url | undefined;
  readonly endpoint: Endpoint | undefined;
}

/** The providers that one source lists, each with its endpoint. A change touches only the providers that it concerns. */
export class Directory implements Closable {
  /** The same array for as long as it holds the same providers. */
  providers: readonly Endpoint[] = [];
  /** Why a provider last could not be used. */
  problem: string | undefined;
  readonly #options: DirectoryOptions;
  readonly #closing = new Set<Promise<void>>();
  #entries = new Map<string, Entry>();

  constructor(options: DirectoryOptions) {
    this.#options = options;
  }

  /** How many are listed, those that cannot be used included. */
  get size(): number {
    return this.#entries.size;
  }

  update(urls: readonly Url[]): void {
    const entries = new Map<string, Entry>();
    for (const [key, listed] of newestOfEach(urls)) {
      const known = this.#entries.get(key);
      entries.set(key, known && sameParameters(known.listed, listed) ? known : this.#open(listed, known));
    }
    this.#replace(entries);
  }

  /** Configures every provider again, after a rule has changed. */
  reconfigure(): void {
    this.#replace(new Map([...this.#entries].map(([key, known]) => [key, this.#open(known.listed, known)])));
  }

  async close(): Promise<void> {
    this.#replace(new Map());
    await Promise.all(this.#closing);
  }

  #open(listed: Url, known: Entry | undefined): Entry {
    try {
      const configured = this.#options.configure(listed);
      if (configured === undefined) return { listed, configured, endpoint: undefined };
      const unchanged = known?.configured && known.listed === listed && sameParameters(known.configured, configured);
      return unchanged ? known : { listed, configured, endpoint: this.#options.connect(configured, listed) };
    } catch (err) {
      this.problem = messageOf(err);
      const fields = { err, service: listed.interfaceName, provider: listed.address };
      this.#options.logger.warn(fields, 'A provider cannot be used with its present settings.');
      return { listed, configured: known?.configured, endpoint: known?.endpoint };
    }
  }

  // The new endpoints are open by now, so a connection that old and new share is never dropped.
  #replace(entries: Map<string, Entry>): void {
    const previous = this.#entries;
    const providers = [...entries.values()].map((entry) => entry.endpoint).filter((each) => each !== undefined);
    this.#entries = entries;
    if (!sameItems(providers, this.providers)) this.providers = providers;
    for (const [key, { endpoint }] of previous) {
      if (endpoint !== undefined && endpoint !== entries.get(key)?.endpoint) this.#retire(endpoint);
    }
  }

  #retire(endpoint: Endpoint): void {
    const closing: Promise<void> = endpoint
      .close()
      .catch((err: unknown) => this.#options.logger.warn({ err }, 'A provider did not close cleanly.'))
      .finally(() => this.#closing.delete(closing));
    this.#closing.add(closing);
  }
}

/** A provider that restarts is listed twice until its old session ends, but is still one provider. */
function newestOfEach(urls: readonly Url[]): Map<string, Url> {
  const newest = new Map<string, Url>();
  for (const url of urls) {
    const { group, version, timestamp } = url.parameters;
    const key = `${url.protocol} ${url.host} ${url.port} ${url.path} ${group} ${version}`;
    const twin = newest.get(key);
    if (twin === undefined || !(Number(twin.parameters.timestamp) > Number(timestamp))) newest.set(key, url);
  }
  return newest;
}
