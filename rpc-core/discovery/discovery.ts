import type { Contract } from '../contract/contract.js';
import { Closables, type Closable } from '../lifecycle/closable.js';
import type { Registry } from '../registry/registry.js';
import { serviceKeyOf } from '../url/service-key.js';
import type { Url } from '../url/url.js';
import type { DiscoveryHost } from './host.js';
import { registeredConsumer, registeredProvider } from './registered-url.js';

/** How one application's providers are found, and how its consumers find theirs. */
export interface Discovery extends Closable {
  /** Makes a provider findable in one registry. To change a URL, publish the new one and then close the old. */
  publish(registry: Registry, url: Url, contract: Contract): Promise<Closable>;
  /** Reports whole lists of provider URLs, and registers the consumer unless `register=false`. */
  watchProviders(registry: Registry, consumer: Url, onUrls: (urls: readonly Url[]) => void): Promise<Closable>;
}

export function openDiscovery(_host: DiscoveryHost): Discovery {
  const registers = (registry: Registry, url: Url) => registry.url.flag('register', true) && url.flag('register', true);
  return {
    async publish(registry, url) {
      const opened = new Closables();
      if (registers(registry, url)) opened.add(await registry.register(registeredProvider(registry.url, url)));
      return opened;
    },
    watchProviders(registry, consumer, onUrls) {
      const opened = new Closables();
      return opened.closeOnFailure(async () => {
        if (registers(registry, consumer)) {
          opened.add(await registry.register(registeredConsumer(registry.url, consumer)));
        }
        opened.add(await registry.watch(serviceKeyOf(consumer), 'providers', onUrls));
        return opened;
      });
    },
    async close() {},
  };
}
