import { InstanceKey } from '../../rpc-core/discovery/metadata.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Instance, Registry } from '../../rpc-core/registry/registry.js';

/** An application's HTTP instances. */
export function watchHttpInstances(
  registry: Registry,
  application: string,
  report: (instances: Instance[]) => void,
): Promise<Closable> {
  return registry.watchInstances({ kind: 'spring-cloud', application }, (all) => report(all.filter(speaksHttp)));
}

export function isSecure({ metadata }: Instance): boolean {
  return metadata.secure === 'true';
}

/** Dubbo 3 lists its instances in the same place, under the port of one of its own protocols. */
function speaksHttp({ port, metadata }: Instance): boolean {
  const endpoints = metadata[InstanceKey.endpoints]?.match(/\{[^{}]*\}/g) ?? [];
  return !endpoints.some((endpoint) => RegExp(`"port": *${port}\\b`).test(endpoint) && !endpoint.includes('"rest"'));
}
