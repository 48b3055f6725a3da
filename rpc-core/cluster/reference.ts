import { setMaxListeners } from 'node:events';
import type { Invocation, Invoker, Result } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import type { ReferenceOptions } from '../config/options.js';
import type { Contract, Method } from '../contract/contract.js';
import { messageOf, RpcError, toError } from '../errors.js';
import { Closables, type Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import { oncePer } from '../once-per.js';
import { ConsumerRules } from '../rules/consumer-rules.js';
import type { Route } from '../rules/route.js';
import type { RuleLocation } from '../rules/watcher.js';
import { formatServiceKey, serviceKeyOf } from '../url/service-key.js';
import type { Url } from '../url/url.js';
import { problemWithMerger } from './clusters/mergeable.js';
import { referenceClosed } from './failures.js';
import { stableLists } from './lists.js';
import { withDefaults } from './merge.js';
import { Mocks } from './mock/mock.js';
import { checked, problemWith, sameParameters, settingIn } from './settings.js';
import { Source, type ProviderSource } from './source.js';
import { Strategies } from './strategies.js';
import type { Balancer, Cluster, Router } from './strategy.js';
import { acrossZones, type Listing } from './zones.js';

export type { ProviderSource };

export interface ClusterOptions {
  /** The consumer's URL. Its host is the one that rules know this process by. */
  readonly url: Url;
  readonly contract: Contract;
  readonly sources: readonly ProviderSource[];
  /** The names of the protocols that can be dialled. */
  readonly protocols: readonly string[];
  /** Is given a provider's URL, merged with the consumer's and with the rules applied. */
  readonly connect: (url: Url) => Endpoint;
  readonly rules?: RuleLocation | undefined;
  readonly routers?: readonly Router[] | undefined;
  readonly clusters?: readonly Cluster[] | undefined;
  readonly balancers?: readonly Balancer[] | undefined;
  readonly mock?: ReferenceOptions['mock'];
  /** Stands between a method's mock and its cluster, and may take a call another way. */
  readonly detour?: ((cluster: Invoker, method: Method) => Invoker) | undefined;
  readonly logger: Logger;
}

export interface ClusterInvoker extends Invoker, Closable {
  /** Resolves once a provider is connected. Rejects if none is listed, or none can be reached. */
  ready(): Promise<void>;
}

/** All the providers of one reference as one invoker: mock, then route, balance and retry. */
export async function openCluster(options: ClusterOptions): Promise<ClusterInvoker> {
  const reference = new Reference(options);
  await reference.open();
  return reference;
}

const namedSettings = new Set(['cluster', 'loadbalance', 'mock', 'merger']);

class Reference implements ClusterInvoker {
  readonly #options: ClusterOptions;
  readonly #consumer: Url;
  readonly #mocks: Mocks;
  readonly #strategies: Strategies;
  readonly #rules: ConsumerRules;
  readonly #sources: readonly Source[];
  readonly #listing: Listing;
  readonly #opened = new Closables();
  readonly #closing = new AbortController();
  #closed = false;
  /** They outlast the last provider, whose mock is needed most when it has gone. */
  #providerDefaults: Url | undefined;
  #settings: Url;
  #invokerOf = oncePer((method: Method) => this.#join(method));

  constructor(options: ClusterOptions) {
    const { url, contract, sources, protocols, connect, logger } = options;
    const check = (key: string, text: string) => this.#problemWith(key, text);
    this.#options = options;
    this.#mocks = new Mocks(contract, options.mock);
    this.#strategies = new Strategies(options.clusters ?? [], options.balancers ?? []);
    const consumer = checked(this.#mocks.settingsOf(url), check).with({ parameters: { side: 'consumer' } });
    this.#settings = this.#consumer = consumer;

    const rules = new ConsumerRules({ ...options.rules, consumer, check, logger }, () => this.#applyRules());
    this.#rules = this.#opened.add(rules);
    const routers = (options.routers ?? []).map((router) => withStableLists(router(consumer)));
    const host = { consumer, protocols, rules, routers, check, logger, connect, onProviders: () => this.#settle() };
    this.#sources = sources.map((source) => this.#opened.add(new Source(source, host)));
    this.#listing = acrossZones(consumer, this.#sources);
    setMaxListeners(0, this.#closing.signal); // each call that waits to be repeated listens
  }

  open(): Promise<void> {
    return this.#opened.closeOnFailure(async () => {
      await this.#rules.open(this.#options.sources.flatMap(({ registry }) => registry ?? []));
      for (const source of this.#sources) await source.open();
      this.#settle();
      // A user's cluster or balancer gets to refuse its settings now, rather than at the first call.
      for (const method of Object.values(this.#options.contract.methods)) this.#invokerOf(method);
    });
  }

  invoke(invocation: Invocation): Promise<Result> {
    try {
      if (this.#closed) throw referenceClosed(this.#consumer.interfaceName);
      return this.#invokerOf(invocation.method).invoke(invocation);
    } catch (error) {
      return Promise.reject(toError(error));
    }
  }

  async ready(): Promise<void> {
    const advice = 'With check: false, an application starts without a provider.';
    const providers = this.#sources.flatMap((source) => source.providers);
    if (providers.length === 0) throw this.#noProvider(` ${advice}`);
    await Promise.any(providers.map((provider) => provider.ready())).catch(({ errors: [cause] }: AggregateError) => {
      const message = `No provider of ${this.#service} can be reached. ${messageOf(cause)} ${advice}`;
      throw new RpcError({ code: 'UNREACHABLE', outcome: 'not-sent', message, cause });
    });
  }

  close(): Promise<void> {
    this.#closed = true;
    this.#closing.abort();
    return this.#opened.close();
  }

  get #service(): string {
    return formatServiceKey(serviceKeyOf(this.#consumer));
  }

  #applyRules(): void {
    for (const source of this.#sources) source.applyRules();
    this.#settle();
  }

  /** Works out the settings that hold for all providers. While they stay the same, so does the balancers' memory. */
  #settle(): void {
    this.#providerDefaults = this.#sources.find((source) => source.defaults)?.defaults ?? this.#providerDefaults;
    const settings = this.#rules.override(withDefaults(this.#consumer, this.#providerDefaults));
    if (sameParameters(settings, this.#settings)) return;
    this.#settings = settings;
    this.#invokerOf = oncePer((method: Method) => this.#join(method));
  }

  #join(method: Method): Invoker {
    const url = this.#settings;
    const list = (invocation: Invocation) => {
      const providers = this.#listing(invocation);
      if (providers.length === 0) throw this.#noProvider();
      return providers;
    };
    const { logger, detour } = this.#options;
    const cluster = this.#strategies.join({ url, method, logger, closed: this.#closing.signal, list });
    return this.#mocks.around(detour?.(cluster, method) ?? cluster, url, method);
  }

  #problemWith(key: string, text: string): string | undefined {
    const setting = text === '' ? undefined : settingIn(namedSettings, key);
    const isMethod = (name: string) => Object.values(this.#options.contract.methods).some((each) => each.name === name);
    if (setting?.name === 'mock') return this.#mocks.problemWith(text, setting.method);
    // `k8s.cluster` is somebody's label, not a method's setting.
    if (!setting || (setting.method !== undefined && !isMethod(setting.method))) return problemWith(key, text);
    if (setting.name === 'merger') return problemWithMerger(text);
    return this.#strategies.problemWith(setting.name as 'cluster' | 'loadbalance', text);
  }

  #noProvider(advice = ''): RpcError {
    const reasons = this.#sources.map((source) => source.describe()).join('; ') || 'it has no registry and no url';
    const message =
      `No provider of ${this.#service}: ${reasons}. ` +
      `Start one, or check that group and version match on both sides.${advice}`;
    return new RpcError({ code: 'NO_PROVIDER', outcome: 'not-sent', message });
  }
}

/** A user's router may make a new array for each call. */
function withStableLists(route: Route): Route {
  const stable = stableLists<Endpoint>();
  return (providers, invocation) => {
    const left = route(providers, invocation);
    return left === providers ? left : stable(left);
  };
}
