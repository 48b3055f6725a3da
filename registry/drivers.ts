import type { RegistryDriver } from '../rpc-core/registry/registry.js';
import type { Url } from '../rpc-core/url/url.js';
import type { Backend } from './backend.js';

/** The registries that come with Tandem. Each loads its code when it is first opened. */
export const builtInRegistries: readonly RegistryDriver[] = [
  driver('file', async (url) => (await import('./file/backend.js')).fileBackend(url)),
  driver('zookeeper', async (url) => (await import('./zookeeper/backend.js')).zooKeeperBackend(url)),
  driver('nacos', async (url) => (await import('./nacos/backend.js')).nacosBackend(url)),
];

function driver(name: string, backendFor: (url: Url) => Promise<Backend>): RegistryDriver {
  return {
    name,
    async open(url, logger) {
      const { openRegistry } = await import('./upkeep/registry.js');
      return openRegistry(url, await backendFor(url), logger);
    },
  };
}
