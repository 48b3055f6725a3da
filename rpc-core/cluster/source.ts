import type { Invocation } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import { Closables, type Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import { oncePer } from '../once-per.js';
import type { Registry } from '../registry/registry.js';
import type { ConsumerRules } from '../rules/consumer-rules.js';
import { applyOverrides, type Override } from '../rules/overrides.js';
import type { Route } from '../rules/route.js';
import type { Url } from '../url/url.js';
import { Directory } from './directory.js';
import { inheritable, mergeUrls } from './merge.js';
import { checked, type Check } from './settings.js';

/** Somewhere that providers are listed. */
export interface ProviderSource {
  /** A registry's URL, or `direct://`, or `injvm://?preferred=true` for the application's own exports. */
  readonly url: Url;
  readonly registry?: Registry | undefined;
  /** Reports whole lists of provider URLs. */
  watch(onUrls: (urls: readonly Url[]) => void): Promise<Closable>;
}

/** What the sources of one reference share. */
export interface SourceHost {
  readonly consumer: Url;
  readonly protocols: readonly string[];
  readonly rules: ConsumerRules;
  readonly routers: readonly Route[];
  readonly check: Check;
  readonly logger: Logger;
  connect(url: Url): Endpoint;
  onProviders(): void;
}

/** One source's providers, as the rules leave them. */
export class Source implements Closable {
  readonly url: Url;
  readonly #source: ProviderSource;
  readonly #host: SourceHost;
  readonly #directory: Directory;
  readonly #opened = new Closables();
  readonly #listedAs = new WeakMap<Endpoint, Url>();
  readonly #reported = new Set<string>();
  readonly #inherited = oncePer((listed: Url) => this.#inherit(listed));
  /** Undefined once closed. */
  #latest: readonly Url[] | undefined = [];
  #updating: Promise<void> | undefined;
  #applications: readonly string[] = [];
  #overrides: readonly Override[] = [];
  #routes: readonly Route[] = [];

  constructor(source: ProviderSource, host: SourceHost) {
    this.url = source.url;
    this.#source = source;
    this.#host = host;
    this.#directory = this.#opened.add(
      new Directory({
        logger: host.logger,
        configure: (listed) => this.#configure(listed),
        connect: (url, listed) => {
          const endpoint = host.connect(url);
          this.#listedAs.set(endpoint, listed);
          return endpoint;
        },
      }),
    );
  }

  get providers(): readonly Endpoint[] {
    return this.#directory.providers;
  }

  /** The settings that its providers suggest; undefined if it has none. */
  get defaults(): Url | undefined {
    const [first] = this.providers;
    return first && this.#inherited(this.#listedAs.get(first)!);
  }

  async open(): Promise<void> {
    this.applyRules();
    this.#opened.add(await this.#source.watch((urls) => this.#onUrls(urls)));
    for (let awaited; awaited !== this.#updating;) await (awaited = this.#updating);
  }

  readonly list = (invocation: Invocation): readonly Endpoint[] => {
    let { providers } = this.#directory;
    for (const route of this.#routes) if (providers.length > 0) providers = route(providers, invocation);
    return providers;
  };

  applyRules(): void {
    const { rules, routers } = this.#host;
    const { registry } = this.#source;
    this.#overrides = rules.overrides(registry);
    this.#directory.reconfigure();
    // As in Java, a provider that is named directly or is in this application is not routed by rules.
    const routes = registry ? rules.routes(registry, this.#applications, (each) => this.#listedAs.get(each)!) : [];
    this.#routes = [...routes, ...routers];
  }

  /** Why it gives no provider for a call. */
  describe(): string {
    const { size, providers, problem } = this.#directory;
    const { protocol, address } = this.url;
    const name = { direct: 'the url option', injvm: 'this application' }[protocol] ?? `${protocol}://${address}`;
    if (size === 0) return `${name} lists none`;
    if (providers.length > 0) return `${name} lists ${providers.length}, but tags or routes leave none for this call`;
    const reason = problem ?? `each is disabled, or speaks none of ${this.#host.protocols.join(', ')}`;
    return `${name} lists ${size}, but none can be used (${reason})`;
  }

  close(): Promise<void> {
    this.#latest = undefined;
    return this.#opened.close();
  }

  // A provider gets no call before its application's tags and routes are known.
  #onUrls(urls: readonly Url[]): void {
    if (this.#latest === undefined) return;
    this.#latest = urls;
    const names = this.#source.registry ? urls.flatMap((url) => url.get('application') ?? []) : [];
    const applications = [...new Set(names)].sort();
    const update = () => {
      if (this.#latest !== urls) return;
      this.#directory.update(urls);
      if (applications.join() !== this.#applications.join()) {
        this.#applications = applications;
        this.applyRules();
      }
      this.#host.onProviders();
    };
    this.#updating = this.#host.rules.follow(applications)?.then(update);
    if (this.#updating === undefined) update();
  }

  #configure(listed: Url): Url | undefined {
    const { consumer, protocols } = this.#host;
    if (this.url.protocol !== 'injvm' && !protocols.includes(listed.protocol)) return undefined;
    const wanted = this.#source.registry && consumer.get('protocol');
    if (wanted && !wanted.split(',').some((name) => name.trim() === listed.protocol)) return undefined;
    const url = applyOverrides(this.#overrides, mergeUrls(this.#inherited(listed), consumer), consumer.host);
    return url.flag('disabled', !url.flag('enabled', true)) ? undefined : url;
  }

  #inherit(listed: Url): Url {
    const { check, logger } = this.#host;
    if (this.url.protocol === 'direct') return checked(listed, check);
    return inheritable(listed, check, (problem) => {
      if (this.#reported.has(problem)) return;
      this.#reported.add(problem);
      const fields = { err: new Error(problem), service: listed.interfaceName, provider: listed.address };
      logger.warn(fields, "A provider's setting is ignored.");
    });
  }
}
