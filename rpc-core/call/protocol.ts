import type { Serialization } from '../codec/serialization.js';
import type { SslOptions } from '../config/options.js';
import type { Contract } from '../contract/contract.js';
import type { Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import type { Url } from '../url/url.js';
import type { Invoker } from './invoker.js';

/** A way to carry calls, chosen by a URL's protocol. */
export interface Protocol {
  readonly name: string;
  readonly defaultPort: number;
  /** It cannot carry every call, so a reference takes its providers from a registry only if `protocol` names it. */
  readonly onlyByName?: boolean;
  /** Called once per application. Opens no port and no connection yet. */
  open(environment: ProtocolEnvironment): Transport;
}

export interface ProtocolEnvironment {
  readonly logger: Logger;
  /** Most preferred first. */
  readonly serializations: readonly Serialization[];
  readonly ssl: SslOptions;
}

/** One application's servers and connections of one protocol. */
export interface Transport extends Closable {
  /**
   * Serves `invoker` on the URL's host and port. Port 0 takes any free one, and -1 the first free one from the
   * default. Services on one address share a server. Closing the export lets its calls finish.
   */
  export(url: Url, contract: Contract, invoker: Invoker): Promise<Export>;
  /** The provider at this URL. It starts to connect, and keeps reconnecting until it is closed. */
  refer(url: Url): Endpoint;
  /** Tells consumers to send no more, and waits up to `ms` for the calls under way. */
  drain(ms: number): Promise<void>;
}

export interface Export extends Closable {
  /** The URL with the port that was bound, and with what consumers must know to call it. */
  readonly url: Url;
}

/** One provider, as a consumer sees it. Closing it lets the calls under way finish. */
export interface Endpoint extends Invoker, Closable {
  /** The provider's URL, merged with the consumer's settings. */
  readonly url: Url;
  /** False while its connection is known to be down, or the provider has said that it is stopping. */
  readonly available: boolean;
  /** Resolves once connected; rejects if this attempt to connect fails. */
  ready(): Promise<void>;
}
