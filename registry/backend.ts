import type { Closable } from '../rpc-core/lifecycle/closable.js';
import type { Category, Instance, InstanceGroup, Key, Registry } from '../rpc-core/registry/registry.js';
import type { ServiceKey } from '../rpc-core/url/service-key.js';
import type { Url } from '../rpc-core/url/url.js';

/** What is peculiar to one kind of registry. It never retries: `upkeep/` makes its connections into a lasting registry. */
export interface Backend {
  /** For messages, such as `ZooKeeper at 10.0.0.1:2181`. */
  readonly name: string;
  /** How long a silent process stays listed. */
  readonly sessionMs: number;
  /** Entries of one slot replace each other in the registry. */
  slotOf(entry: Entry): string;
  /** Tries each address once. */
  connect(attempt: Attempt): Promise<Connection>;
}

export interface Attempt {
  /** Aborts when the connection, made or half made, is no longer wanted. It must then let go of all it holds. */
  readonly signal: AbortSignal;
  /** Tells that the connection has stopped working. The signal aborts in turn. */
  readonly lost: (reason: Error) => void;
}

export type Entry = { readonly url: Url } | { readonly group: InstanceGroup; readonly instance: Instance };

/** Given to a read by a watch, which wants to hear, until the signal aborts, that another read may be worth while. */
export interface Interest {
  readonly changed: () => void;
  readonly signal: AbortSignal;
}

/** One unbroken stretch of contact with a registry. Every call has a deadline. Closing withdraws the dynamic entries. */
export interface Connection
  extends Closable, Pick<Registry, 'interfaces' | 'applications' | 'write' | 'compareAndSet'> {
  /** True if the registry still knows the session of the connection before this one, and so has not lost its data. */
  readonly resumed: boolean;
  /** `put` and `remove` are safe to repeat. */
  put(entry: Entry): Promise<void>;
  remove(entry: Entry): Promise<void>;
  /** May give URLs of the interface that do not match the service. */
  urls(service: ServiceKey, category: Category, interest: Interest): Promise<Listed<Url>>;
  instances(group: InstanceGroup, interest: Interest): Promise<Listed<Instance>>;
  read(key: Key, interest?: Interest): Promise<string | undefined>;
}

/** A record that cannot be understood is listed as an error, so that it hides no other. */
export type Listed<T> = readonly (T | Error)[];

export function categoryOf(url: Url): string {
  return url.get('category') ?? 'providers';
}

/** Whether an entry goes when its process does. */
export function isDynamic(entry: Entry): boolean {
  return !('url' in entry) || entry.url.flag('dynamic', true);
}
