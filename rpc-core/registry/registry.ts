import type { Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import type { ServiceKey } from '../url/service-key.js';
import type { Url } from '../url/url.js';

/**
 * Where processes find each other and their settings: service URLs, named instances and watched keys.
 *
 * A registration or a watch lasts, across outages, until its handle or the registry is closed. A watch reports the
 * whole value, never a delta: once before it resolves, then on each change, and not during an outage.
 * After an outage, providers and instances that are missing stay listed for one session, as they may be on their way back.
 * A registration or watch that rejects has left nothing behind.
 */
export interface Registry extends Closable {
  readonly url: Url;
  /** False while the registry cannot be reached. */
  readonly connected: boolean;

  /**
   * Lists a URL under its `category` parameter, by default `providers`. With `dynamic=false` only its handle withdraws
   * it, so that it can outlive the process; in Nacos it cannot.
   */
  register(url: Url): Promise<Closable>;
  /** The URLs of one category that match `service`, which may hold `*` or a list of groups. */
  watch(service: ServiceKey, category: Category, onUrls: (urls: readonly Url[]) => void): Promise<Closable>;
  /** The interfaces that have, or recently had, a URL. */
  interfaces(): Promise<string[]>;

  /** A second registration of one address replaces the first in place, with no gap. */
  registerInstance(group: InstanceGroup, instance: Instance): Promise<Closable>;
  watchInstances(group: InstanceGroup, onInstances: (instances: readonly Instance[]) => void): Promise<Closable>;
  /** The names of the Dubbo and Spring Cloud applications that have, or recently had, an instance. */
  applications(): Promise<string[]>;

  read(key: Key): Promise<string | undefined>;
  /** An undefined or empty value deletes the key. */
  write(key: Key, value: string | undefined): Promise<void>;
  /**
   * Writes only if the key still holds `expected`. True means that it did. After false, read again before judging: in
   * Nacos, a write that another has followed at once cannot be told from one that lost.
   */
  compareAndSet(key: Key, expected: string | undefined, value: string): Promise<boolean>;
  watchKey(key: Key, onValue: (value: string | undefined) => void): Promise<Closable>;
}

export type Category = 'providers' | 'consumers' | 'configurators' | 'routers';

/** A named set of processes. `kind` says whose layout it is stored in. */
export type InstanceGroup =
  | { readonly kind: 'dubbo' | 'spring-cloud'; readonly application: string }
  /** `application` and `group` name the service in Nacos: by default `seata-server` in `SEATA_GROUP`. */
  | { readonly kind: 'seata'; readonly cluster: string; readonly application?: string; readonly group?: string };

export interface Instance {
  readonly host: string;
  readonly port: number;
  readonly metadata: Readonly<Record<string, string>>;
}

/** A stored text. Each back end puts it where Java looks for it. */
export type Key =
  /** Start-up properties and rules. */
  | { readonly kind: 'config'; readonly group: string; readonly name: string }
  /** The applications that provide an interface. */
  | { readonly kind: 'mapping'; readonly interfaceName: string }
  /** What an application's instances of one revision export. */
  | { readonly kind: 'metadata'; readonly application: string; readonly revision: string }
  /** A service's methods and types, or a consumer's parameters. */
  | {
      readonly kind: 'definition';
      readonly service: ServiceKey;
      readonly side: 'provider' | 'consumer';
      readonly application: string;
    }
  /** Seata's settings: `seata.properties`, or a single one by its name. */
  | { readonly kind: 'seata'; readonly name: string; readonly group?: string };

/** A kind of registry, chosen by a URL's protocol. */
export interface RegistryDriver {
  readonly name: string;
  /**
   * Connects, or rejects with `REGISTRY_UNREACHABLE` or `REGISTRY_DENIED`. With `check=false` on the URL an
   * unreachable registry resolves, not yet connected: registrations and watches then resolve at once, and take
   * effect, first report included, when it is reached.
   */
  open(url: Url, logger: Logger): Promise<Registry>;
}
