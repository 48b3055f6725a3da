import type { Filter } from '../call/invoker.js';
import type { Balancer, Cluster, Router } from '../cluster/strategy.js';

// Every option keeps Dubbo's name, unit and default, in camel case: `dubbo.provider.warmup` is `provider.warmup` here.

interface FreeForm {
  /** Merged into the URL as they are. */
  readonly parameters?: Readonly<Record<string, string | number | boolean>>;
}

interface Named {
  /** False: only for the services and references that name it. */
  readonly default?: boolean;
}

/** What can be set for one method, for a whole service or reference, or as a default for all of them. */
export interface MethodSettings extends FreeForm {
  /** Milliseconds for each attempt. 1000. */
  readonly timeout?: number;
  /** Further attempts after the first. 2. */
  readonly retries?: number;
  readonly cluster?: string | Cluster;
  readonly loadbalance?: string | Balancer;
  readonly sticky?: boolean;
  readonly forks?: number;
  readonly merger?: string | boolean;
  /** Most calls in flight from one consumer to one provider. */
  readonly actives?: number;
  /** Most calls that a provider runs at once. */
  readonly executes?: number;
  /** False makes the call one-way: it resolves once sent. */
  readonly return?: boolean;
  /** `[force:|fail:]` and then `return VALUE` or `throw [CLASS]`. */
  readonly mock?: string | boolean;
}

interface Common extends Omit<MethodSettings, 'mock'> {
  readonly version?: string;
  readonly group?: string;
  /** Ids from `registries`, or `N/A` for none. Left out: the default ones. */
  readonly registry?: string | readonly string[];
  /** `local`: in this application only. `remote`: through the network only. */
  readonly scope?: 'local' | 'remote' | 'none';
  readonly register?: boolean;
  readonly tag?: string;
  /** Outermost first, inside those of the plugins. */
  readonly filters?: readonly Filter[];
}

export interface ProviderDefaults extends Common {
  /** Ids from `protocols`. Left out: the default ones. */
  readonly protocol?: string | readonly string[];
  readonly weight?: number;
  readonly warmup?: number;
  /** Milliseconds to wait before exporting. */
  readonly delay?: number;
  /** True makes one up. Consumers get it from the registry. */
  readonly token?: string | boolean;
  readonly dynamic?: boolean;
  readonly mock?: string | boolean;
  /** False keeps a caller's `timeout` from limiting the calls that this service makes for it. True. */
  readonly enableTimeoutCountdown?: boolean;
}

export interface ServiceOptions<Key extends string = string> extends ProviderDefaults {
  /** An id from `providers`. */
  readonly provider?: string;
  readonly path?: string;
  readonly methods?: { readonly [K in Key]?: MethodSettings };
}

export interface ConsumerDefaults extends Common {
  /** False lets the reference start while it has no provider. True. */
  readonly check?: boolean;
  readonly protocol?: string;
  readonly providedBy?: string | readonly string[];
  readonly mock?: string | boolean;
  readonly routers?: readonly Router[];
}

/** Hooks around a call. They cannot change its outcome. */
export interface CallEvents {
  readonly oninvoke?: (...args: never[]) => void;
  readonly onreturn?: (result: never, ...args: never[]) => void;
  readonly onthrow?: (error: Error, ...args: never[]) => void;
}

/** `Mock` is what a contract's provider implements, and `Stub` what its consumer calls. */
export interface ReferenceOptions<Key extends string = string, Mock = object, Stub = object> extends Omit<
  ConsumerDefaults,
  'mock'
> {
  /** An id from `consumers`. */
  readonly consumer?: string;
  /** Providers to call without a registry; in one string, separated by `;`. */
  readonly url?: string | readonly string[];
  /** Dubbo's text, or a class or object that answers when the call fails; as `{ force }`, one that always answers. */
  readonly mock?:
    | string
    | boolean
    | Partial<Mock>
    | (new () => Partial<Mock>)
    | { readonly force: Partial<Mock> | (new () => Partial<Mock>) };
  /** A class that is given the real client and stands in for it. */
  readonly stub?: new (remote: Stub) => Stub;
  readonly methods?: { readonly [K in Key]?: MethodSettings & CallEvents };
}

export interface ProtocolOptions extends FreeForm {
  /** `dubbo`. */
  readonly name?: string;
  /** The address to bind and to register. Left out: every interface is bound, and the machine's address registered. */
  readonly host?: string;
  /** Left out, or -1: the first free one from the protocol's default. 0: any free one. */
  readonly port?: number;
  /** Offers this serialization alone. */
  readonly serialization?: string;
  readonly preferSerialization?: string;
  /** Most bytes in a request or response. 8 MiB. */
  readonly payload?: number;
  readonly heartbeat?: number;
  /** Most connections. */
  readonly accepts?: number;
  readonly sslEnabled?: boolean;
  /** False: only for the services that name it. */
  readonly default?: boolean;
}

/** A registry, a config centre or a metadata centre. */
export interface CentreOptions extends FreeForm {
  readonly address?: string;
  readonly username?: string;
  readonly password?: string;
  readonly group?: string;
  readonly namespace?: string;
  readonly timeout?: number;
  /** False lets the application start while it cannot be reached. True. */
  readonly check?: boolean;
}

export interface RegistryOptions extends CentreOptions {
  readonly register?: boolean;
  readonly subscribe?: boolean;
  readonly registerMode?: RegisterMode;
  readonly simplified?: boolean;
  readonly preferred?: boolean;
  readonly zone?: string;
  readonly weight?: number;
  readonly session?: number;
  /** Where the last known providers are kept, for a start during an outage. */
  readonly file?: string;
  /** False: only for the services and references that name it. */
  readonly default?: boolean;
}

export interface ConfigCenterOptions extends CentreOptions {
  readonly configFile?: string;
  readonly appConfigFile?: string;
  /** The group that rules are read from. `dubbo`, where Java reads them. */
  readonly ruleGroup?: string;
  /** False puts code above the config centre. True. */
  readonly highestPriority?: boolean;
}

export type RegisterMode = 'all' | 'interface' | 'instance';

export interface ApplicationOptions extends FreeForm {
  readonly version?: string;
  readonly owner?: string;
  readonly organization?: string;
  readonly environment?: string;
  readonly registerMode?: RegisterMode;
  readonly metadataType?: 'local' | 'remote';
  /** Milliseconds that a graceful stop waits for calls under way. 10000. */
  readonly shutwait?: number;
  /** Opens the admin port. False. */
  readonly qosEnable?: boolean;
  readonly qosHost?: string;
  readonly qosPort?: number;
  readonly qosAcceptForeignIp?: boolean;
}

/** Paths of PEM files. */
export interface SslOptions {
  readonly serverKeyCertChainPath?: string;
  readonly serverPrivateKeyPath?: string;
  readonly serverKeyPassword?: string;
  /** Makes the server demand a client certificate. */
  readonly serverTrustCertCollectionPath?: string;
  readonly clientKeyCertChainPath?: string;
  readonly clientPrivateKeyPath?: string;
  readonly clientKeyPassword?: string;
  readonly clientTrustCertCollectionPath?: string;
}

/** The layer of configuration that is written in code. */
export interface CodeSettings {
  /** The application's name. */
  readonly name?: string;
  readonly application?: ApplicationOptions;
  readonly module?: FreeForm & { readonly name?: string; readonly version?: string; readonly owner?: string };
  /** An address, or `N/A` for none. Left out: the embedded file registry. */
  readonly registry?: string | RegistryOptions;
  readonly registries?: Readonly<Record<string, string | RegistryOptions>>;
  readonly configCenter?: string | ConfigCenterOptions;
  readonly metadataReport?: string | CentreOptions;
  readonly protocol?: ProtocolOptions;
  readonly protocols?: Readonly<Record<string, ProtocolOptions>>;
  readonly provider?: ProviderDefaults;
  readonly providers?: Readonly<Record<string, ProviderDefaults & Named>>;
  readonly consumer?: ConsumerDefaults;
  readonly consumers?: Readonly<Record<string, ConsumerDefaults & Named>>;
  readonly ssl?: SslOptions;
  /** Any other keys, as in a properties file. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** Where the other layers come from. By default the process's arguments, environment and working directory. */
  readonly sources?: {
    readonly argv?: readonly string[];
    readonly env?: Readonly<Record<string, string | undefined>>;
    readonly directory?: string;
  };
}
