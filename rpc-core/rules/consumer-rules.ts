import type { Check } from '../cluster/settings.js';
import type { Closable } from '../lifecycle/closable.js';
import { within } from '../lifecycle/waiting.js';
import type { Logger } from '../logger.js';
import type { Registry } from '../registry/registry.js';
import { colonServiceKey, serviceKeyOf } from '../url/service-key.js';
import type { Url } from '../url/url.js';
import { conditionRoute, legacyConditions, parseConditions, type Condition } from './conditions.js';
import { applyOverrides, type Override } from './overrides.js';
import { watchOverrides, type OverridesIn } from './own-overrides.js';
import type { Route, RouteContext } from './route.js';
import { parseTags, tagRoute, type Tag } from './tags.js';
import { RuleWatcher, type RuleLocation, type Watched } from './watcher.js';

export interface ConsumerRulesOptions extends RuleLocation {
  readonly consumer: Url;
  readonly check: Check;
  readonly logger: Logger;
}

/** How long new providers wait for their application's rules, should the config centre not answer. */
const patienceMs = 3000;

/** All the rules that steer one reference. */
export class ConsumerRules implements Closable {
  readonly #options: ConsumerRulesOptions;
  readonly #watcher: RuleWatcher;
  /** By the name of a service or an application. */
  readonly #conditions = new Map<string, Watched<Condition>>();
  readonly #legacyConditions = new Map<Registry, Watched<Condition>>();
  readonly #tags = new Map<string, Watched<Tag>>();
  #registries: readonly Registry[] = [];
  #overridesIn: OverridesIn = () => [];
  #following: Promise<void> | undefined;

  constructor(options: ConsumerRulesOptions, onChange: () => void) {
    this.#options = options;
    this.#watcher = new RuleWatcher(options, onChange);
  }

  async open(registries: readonly Registry[]): Promise<void> {
    const { consumer, check } = this.#options;
    const service = serviceKeyOf(consumer);
    this.#overridesIn = watchOverrides(this.#watcher, consumer, registries, check);
    this.#registries = registries;
    for (const registry of registries) {
      const watched = this.#watcher.urls(registry, service, 'routers', (urls) => legacyConditions(urls, consumer.host));
      this.#legacyConditions.set(registry, watched);
    }
    if (registries.length > 0) this.#namesWith([]).forEach((name) => this.#watchConditions(name));
    await this.#watcher.loaded();
  }

  /** Watches the rules of providers' applications. Undefined if they are known already. */
  follow(applications: readonly string[]): Promise<void> | undefined {
    const added = this.#options.centre ? applications.filter((name) => !this.#tags.has(name)) : [];
    if (added.length === 0) return this.#following;
    for (const name of added) {
      this.#tags.set(name, this.#watcher.key(`${name}.tag-router`, parseTags));
      this.#watchConditions(name);
    }
    const following = within(patienceMs, this.#watcher.loaded(), () => new Error(`No answer within ${patienceMs} ms.`))
      .catch((err: unknown) => this.#options.logger.warn({ err, applications }, 'Calls go on without routing rules.'))
      .finally(() => {
        if (this.#following === following) this.#following = undefined;
      });
    return (this.#following = following);
  }

  /** Those for the providers of one source. */
  overrides(registry: Registry | undefined): Override[] {
    return this.#overridesIn(registry ? [registry] : []);
  }

  /** Applies the overrides that single out no provider to a consumer's URL. */
  override(consumer: Url): Url {
    const { host, port } = consumer;
    const anyProvider = consumer.with({ host: '', port: 0 });
    return applyOverrides(this.#overridesIn(this.#registries), anyProvider, host).with({ host, port });
  }

  /** In Java's order: tags, then the conditions of the service, the providers' applications and the consumer's. */
  routes(registry: Registry, applications: readonly string[], listedAs: RouteContext['listedAs']): Route[] {
    const context = { consumer: this.override(this.#options.consumer), listedAs };
    const tags = applications.flatMap((name) => this.#tags.get(name)?.current ?? []);
    const conditions = [
      ...this.#namesWith(applications).map((name) => this.#conditions.get(name)),
      this.#legacyConditions.get(registry),
    ].flatMap((watched) => watched?.current ?? []);
    return [tagRoute(tags, context), ...conditions.flatMap((condition) => conditionRoute(condition, context) ?? [])];
  }

  close(): Promise<void> {
    return this.#watcher.close();
  }

  #namesWith(applications: readonly string[]): string[] {
    const { consumer } = this.#options;
    const own = consumer.get('application');
    const others = applications.filter((name) => name !== own);
    return [colonServiceKey(serviceKeyOf(consumer)), ...others, ...(own === undefined ? [] : [own])];
  }

  #watchConditions(name: string): void {
    if (this.#conditions.has(name)) return;
    this.#conditions.set(name, this.#watcher.key(`${name}.condition-router`, parseConditions));
  }
}
