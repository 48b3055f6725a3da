import { createRequire } from 'node:module';
import type { NacosInstance } from '../transport.js';

/** The layer of the `nacos` package that knows the v1 naming API. A service name is `group@@name`. */
export interface NamingProxy {
  registerService(serviceName: string, groupName: string, instance: NacosInstance): Promise<unknown>;
  deregisterService(serviceName: string, instance: NacosInstance): Promise<unknown>;
  queryList(serviceName: string, clusters: string, udpPort: number, healthyOnly: boolean): Promise<string>;
  getServiceList(pageNo: number, pageSize: number, groupName: string): Promise<{ data: unknown }>;
}

type Send = (api: string, parameters: Record<string, string>, method: string) => Promise<string>;

/**
 * The package's client above this layer opens a UDP port that takes pushes from anyone, discards empty lists and
 * outlives `close()`, so it is never made. Its way of sending, below, hides errors and puts the password in the query
 * string, so `send` replaces it. Both reach inside nacos 2.6.3, which is why its version is pinned.
 */
export function namingProxy(namespace: string, send: Send): NamingProxy {
  const requireInNacos = createRequire(createRequire(import.meta.url).resolve('nacos'));
  const Proxy = requireInNacos('nacos-naming/lib/naming/proxy.js') as new (options: object) => NamingProxy;
  const silent = () => {};
  const proxy = new Proxy({ namespace, logger: { info: silent, warn: silent, error: silent } });
  return Object.assign(proxy, { _reqAPI: send });
}
