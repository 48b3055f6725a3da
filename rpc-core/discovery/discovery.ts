import type { Contract } from '../contract/contract.js';
import { Closables, type Closable } from '../lifecycle/closable.js';
import type { Registry } from '../registry/registry.js';
import type { Url } from '../url/url.js';
import { ApplicationWatches } from './application-watch.js';
import { definitionKey, formatDefinition } from './definition.js';
import { applicationName, centreOf, type DiscoveryHost } from './host.js';
import { keepKey } from './kept-key.js';
import { keepMapped } from './mapping.js';
import { OwnInstance, OwnMetadata } from './own-instance.js';
import { cacheFile, ProviderCache } from './provider-cache.js';
import { watchAllProviders, type ProviderSources } from './providers.js';
import { registeredConsumer, registeredProvider } from './registered-url.js';
import { levelsToRegister } from './settings.js';

/** How one application's providers are found, and how its consumers find theirs. */
export interface Discovery extends Closable {
  /** Makes a provider findable in one registry. To change a URL, publish the new one and then close the old. */
  publish(registry: Registry, url: Url, contract: Contract): Promise<Closable>;
  /** Reports whole lists of provider URLs, and registers the consumer unless `register=false`. */
  watchProviders(registry: Registry, consumer: Url, onUrls: (urls: readonly Url[]) => void): Promise<Closable>;
}

/** Closing it ends the MetadataService. Each publication and watch is closed through its own handle, before that. */
export function openDiscovery(host: DiscoveryHost): Discovery {
  const { logger } = host;
  const application = applicationName(host);
  const shared = new Closables();
  const ownMetadata = shared.add(new OwnMetadata(host));
  const instanceIn = perRegistry((registry) => new OwnInstance(host, registry, ownMetadata));
  const sourcesIn = perRegistry((registry): ProviderSources => {
    const file = cacheFile(registry.url, application);
    const cache = file === undefined ? undefined : shared.add(new ProviderCache(file, logger));
    return { registry, watches: new ApplicationWatches(host, registry), cache };
  });

  /** Written once: instances of two releases would otherwise overwrite each other without end. */
  function keepDefinition(centre: Registry, url: Url, contract: Contract): Promise<Closable> {
    const json = formatDefinition(contract, url);
    return keepKey(centre, definitionKey(url, application), (current, written) => (written && current) || json, logger);
  }

  return {
    publish(registry, url, contract) {
      const opened = new Closables();
      return opened.closeOnFailure(async () => {
        if (!registers(registry, url)) return opened;
        const levels = levelsToRegister(url, registry.url, host.application);
        const centre = centreOf(host, registry);
        // What describes a provider is in place before anything leads to it.
        if (centre.url.flag('report-definition', true)) opened.add(await keepDefinition(centre, url, contract));
        if (levels.application) {
          opened.add(await keepMapped(centre, url.interfaceName, application, logger));
          opened.add(await instanceIn(registry).add(url));
        }
        if (levels.interface) opened.add(await registry.register(registeredProvider(registry.url, url)));
        return opened;
      });
    },
    watchProviders(registry, consumer, onUrls) {
      const opened = new Closables();
      return opened.closeOnFailure(async () => {
        if (registers(registry, consumer)) {
          opened.add(await registry.register(registeredConsumer(registry.url, consumer)));
        }
        opened.add(await watchAllProviders(host, sourcesIn(registry), consumer, onUrls));
        return opened;
      });
    },
    close: () => shared.close(),
  };
}

export function registers(registry: Registry, url: Url): boolean {
  return registry.url.flag('register', true) && url.flag('register', true);
}

function perRegistry<T>(create: (registry: Registry) => T): (registry: Registry) => T {
  const created = new Map<Registry, T>();
  return (registry) => created.get(registry) ?? created.set(registry, create(registry)).get(registry)!;
}
