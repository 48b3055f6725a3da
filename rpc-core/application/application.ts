import type { Class, ComponentOptions } from '../components/build.js';
import type { ReferenceOptionsOf, ServiceOptionsOf } from '../config/contract-options.js';
import type { CodeSettings, ReferenceOptions } from '../config/options.js';
import type { Client, Contract, Impl } from '../contract/contract.js';
import type { GenericService } from '../generic/consumer.js';
import type { Logger, LogLevel } from '../logger.js';
import type { Url } from '../url/url.js';
import type { Plugin } from './plugin.js';

export interface StartOptions extends CodeSettings, ComponentOptions {
  readonly plugins?: readonly Plugin[];
  /** A logger of your own, or the lowest level that the built-in one writes to stderr. `warn`. */
  readonly logger?: Logger | LogLevel;
  /** False leaves SIGTERM and SIGINT to you. True: they stop the application gracefully. */
  readonly handleSignals?: boolean;
}

/** A running set of services and references. */
export interface Application {
  readonly name: string;
  /** The services now exported, by components and by `export`. */
  readonly services: readonly ExportedService[];
  /** Serves and registers an implementation. With `delay` it resolves after the delay. */
  export<C extends Contract>(
    contract: C,
    implementation: NoInfer<Impl<C>>,
    options?: NoInfer<ServiceOptionsOf<C>>,
  ): Promise<ExportedService>;
  /** @throws NO_PROVIDER or UNREACHABLE if no provider can be reached, unless `check` is false. */
  reference<C extends Contract>(contract: C, options?: NoInfer<ReferenceOptionsOf<C>>): Promise<Client<C>>;
  /** A reference to any service, with no contract. */
  generic(interfaceName: string, options?: ReferenceOptions<string, object, GenericService>): Promise<GenericService>;
  /** Closes the reference behind a client. Calls under way finish, and later ones fail with CLOSED. */
  release(client: object): Promise<void>;
  /** The instance of a component. */
  get<T>(component: Class<T>): T;
  /** Returns the way to stop listening. */
  on<E extends keyof ApplicationEvents>(event: E, listener: (...details: ApplicationEvents[E]) => void): () => void;
  /** Unregisters, tells consumers to send no more, waits for the calls under way, and closes everything. */
  stop(): Promise<void>;
}

export interface ExportedService {
  readonly contract: Contract;
  /** One for each protocol, as consumers see it. None with `scope: 'local'`. */
  readonly urls: readonly Url[];
  /** Unregisters it and takes no more calls. Those under way finish. */
  unexport(): Promise<void>;
}

export interface ApplicationEvents {
  exported: [service: ExportedService];
  unexported: [service: ExportedService];
  referenced: [consumer: Url];
  released: [consumer: Url];
  stopped: [];
}
