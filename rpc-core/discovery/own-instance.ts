import { Closables, type Closable } from '../lifecycle/closable.js';
import type { Instance, Registry } from '../registry/registry.js';
import type { Url } from '../url/url.js';
import { applicationName, centreOf, type DiscoveryHost } from './host.js';
import { keepKey } from './kept-key.js';
import {
  InstanceKey,
  metadataOf,
  MetadataService,
  metadataServiceVersion,
  wireParameters,
  type Metadata,
} from './metadata.js';
import { choice } from './settings.js';

/** A consumer may ask for a revision that has just been replaced. */
const revisionsKept = 64;

/** The application's MetadataService: it answers for the revisions of all registries. */
export class OwnMetadata implements Closable {
  readonly #revisions = new Map<string | null, Metadata>();
  readonly #current = new Map<Registry, Metadata>();
  readonly #served = new Map<number, Promise<Closable>>();

  constructor(private readonly host: DiscoveryHost) {}

  async offer(registry: Registry, metadata: Metadata, beside: Url): Promise<void> {
    this.#current.set(registry, metadata);
    this.#revisions.delete(metadata.revision);
    this.#revisions.set(metadata.revision, metadata);
    if (this.#revisions.size > revisionsKept) this.#revisions.delete(this.#revisions.keys().next().value!);

    const key = { group: metadata.app!, version: metadataServiceVersion };
    const getMetadataInfo = (revision: string | null) =>
      this.#revisions.get(revision) ?? [...this.#current.values()].find((each) => each.revision === revision) ?? null;
    const served = this.#served.get(beside.port) ?? this.host.serve(MetadataService, { getMetadataInfo }, beside, key);
    this.#served.set(beside.port, served);
    await served.catch((error: unknown) => {
      this.#served.delete(beside.port);
      throw error;
    });
  }

  async close(): Promise<void> {
    const served = [...this.#served.values()];
    this.#served.clear();
    await Promise.all(served.map(async (each) => (await each).close()));
  }
}

/** This process's instance record in one registry. It is listed while it has a URL, with their revision. */
export class OwnInstance {
  readonly #urls = new Set<{ url: Url }>();
  readonly #startedAt = String(Date.now());
  #listed: { revision: string; handle: Closable } | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly host: DiscoveryHost,
    private readonly registry: Registry,
    private readonly ownMetadata: OwnMetadata,
  ) {}

  async add(url: Url): Promise<Closable> {
    const entry = { url };
    this.#urls.add(entry);
    await this.#update().catch((error: unknown) => {
      this.#urls.delete(entry);
      throw error;
    });
    return { close: async () => void (this.#urls.delete(entry) && (await this.#update())) };
  }

  /** One at a time, each for the URLs as they then are: changes that come together make one revision. */
  #update(): Promise<void> {
    const updated = this.#queue.then(() => this.#list([...this.#urls].map(({ url }) => url)));
    this.#queue = updated.catch(() => {});
    return updated;
  }

  async #list(urls: readonly Url[]): Promise<void> {
    const before = this.#listed;
    if (urls.length === 0) this.#listed = undefined;
    else {
      const metadata = metadataOf(applicationName(this.host), urls);
      if (metadata.revision === before?.revision) return;
      this.#listed = { revision: metadata.revision, handle: await this.#register(urls, metadata) };
    }
    await before?.handle.close();
  }

  #register(urls: readonly Url[], metadata: Metadata & { revision: string }): Promise<Closable> {
    const { host, registry } = this;
    const { revision } = metadata;
    const application = metadata.app!;
    const beside = urls.find((url) => url.protocol === 'dubbo');
    // Only a dubbo:// port can answer for its metadata.
    const storage = beside ? choice('metadata-type', ['local', 'remote'], host.application) : 'remote';
    const opened = new Closables();
    return opened.closeOnFailure(async () => {
      if (beside) await this.ownMetadata.offer(registry, metadata, beside);
      if (storage === 'remote') {
        const json = JSON.stringify(metadata, (_key, value: unknown) => value ?? undefined);
        const key = { kind: 'metadata', application, revision } as const;
        opened.add(await keepKey(centreOf(host, registry), key, (current) => current ?? json, host.logger));
      }
      const instance = instanceRecord(urls, beside, {
        [InstanceKey.revision]: revision,
        [InstanceKey.storage]: storage,
        timestamp: urls[0]!.get('timestamp') ?? this.#startedAt,
      });
      opened.add(await registry.registerInstance({ kind: 'dubbo', application }, instance));
      return opened;
    });
  }
}

function instanceRecord(urls: readonly Url[], beside: Url | undefined, own: Record<string, string>): Instance {
  const { host, port } = beside ?? urls[0]!;
  const ports = new Map(urls.map((url) => [url.protocol, url.port]));
  const service = beside && {
    protocol: 'dubbo',
    port: String(port),
    version: metadataServiceVersion,
    dubbo: '2.0.2',
    side: 'provider',
    ...wireParameters(beside.parameters),
    'ssl-enabled': String(beside.flag('ssl-enabled', false)),
  };
  const metadata = {
    ...own,
    [InstanceKey.endpoints]: JSON.stringify([...ports].map(([protocol, port]) => ({ port, protocol }))),
    [InstanceKey.serviceVersion]: metadataServiceVersion,
    ...(service && { [InstanceKey.service]: JSON.stringify(service) }),
  };
  return { host, port, metadata };
}
