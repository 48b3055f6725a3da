import type { Instance, InstanceGroup, Key } from '../../rpc-core/registry/registry.js';
import { colonServiceKey, serviceKeyOf, type ServiceKey } from '../../rpc-core/url/service-key.js';
import { isSecret, Url } from '../../rpc-core/url/url.js';
import { categoryOf, type Entry } from '../backend.js';
import { fieldsOf, toInstance } from '../records.js';
import type { Item, NacosInstance, Service } from './transport.js';

/** Where Java Dubbo, Spring Cloud and Seata keep things in Nacos. */
export class NacosLayout {
  readonly group: string;
  readonly #definitionGroup: string;
  readonly #ownCluster: string;
  readonly #watchedClusters: readonly string[] | undefined;
  readonly #listsConsumers: boolean;
  readonly #readsLegacyNames: boolean;

  constructor(url: Url) {
    this.group = url.get('nacos.group') ?? url.get('group') ?? 'DEFAULT_GROUP';
    this.#definitionGroup = url.get('group') ?? 'dubbo';
    this.#ownCluster = url.get('cluster-name') ?? url.get('clusterName') ?? 'DEFAULT';
    this.#watchedClusters = url.get('clusters')?.split(/\s*,\s*/);
    this.#listsConsumers = url.flag('register-consumer-url', false);
    this.#readsLegacyNames = url.flag('nacos.subscribe.legacy-name', false);
  }

  isListed(entry: Entry): boolean {
    return this.#listsConsumers || !('url' in entry) || categoryOf(entry.url) !== 'consumers';
  }

  urls(service: ServiceKey, category: string): Service {
    return { name: escape(`${category}:${colonServiceKey(service)}`), group: this.group };
  }

  /** With the name that Dubbo gave a service up to 2.7.3, if that is asked for. */
  urlsToRead(service: ServiceKey, category: string): Service[] {
    const current = this.urls(service, category);
    const legacy = current.name.split(':').filter(Boolean).join(':');
    return this.#readsLegacyNames && legacy !== current.name ? [current, { ...current, name: legacy }] : [current];
  }

  instances(group: InstanceGroup): Service {
    return group.kind === 'seata'
      ? { name: group.application ?? 'seata-server', group: group.group ?? 'SEATA_GROUP' }
      : { name: escape(group.application), group: this.group };
  }

  entry(entry: Entry): { service: Service; instance: NacosInstance } {
    if ('url' in entry) {
      const { host: ip, port, protocol, path, parameters } = entry.url;
      const category = categoryOf(entry.url);
      const shown = Object.entries(parameters).filter(([key]) => !isSecret(key));
      const metadata = { ...Object.fromEntries(shown), protocol, path, category };
      const service = this.urls(serviceKeyOf(entry.url), category);
      return { service, instance: { ip, port, clusterName: this.#ownCluster, metadata } };
    }
    const { group, instance } = entry;
    const source = group.kind === 'spring-cloud' && { 'preserved.register.source': 'SPRING_CLOUD' };
    const clusterName = group.kind === 'seata' ? group.cluster : this.#ownCluster;
    const metadata = { ...instance.metadata, ...source };
    return {
      service: this.instances(group),
      instance: { ip: instance.host, port: instance.port, clusterName, metadata },
    };
  }

  /** Whether an instance, as the server lists it, should get calls. */
  serves(host: unknown, group?: InstanceGroup): boolean {
    const { enabled, healthy, clusterName } = fieldsOf(host);
    const clusters = group?.kind === 'seata' ? [group.cluster] : this.#watchedClusters;
    return enabled !== false && healthy !== false && (clusters?.includes(String(clusterName)) ?? true);
  }

  key(key: Key): Item {
    const item = (dataId: string, group: string) => ({ dataId: escape(dataId), group: escape(group) });
    switch (key.kind) {
      case 'config':
        return item(key.name, key.group);
      case 'mapping':
        return item(key.interfaceName, 'mapping');
      case 'metadata':
        return item(key.application, key.revision);
      case 'definition':
        return item(`${colonServiceKey(key.service)}:${key.side}:${key.application}`, this.#definitionGroup);
      case 'seata':
        return item(key.name, key.group ?? 'SEATA_GROUP');
    }
  }
}

/** Without the metadata that is addressed to Nacos itself. */
export function instanceOfHost(host: unknown): Instance {
  const { ip, port, metadata } = fieldsOf(host);
  const own = Object.entries(fieldsOf(metadata)).filter(([key]) => !key.startsWith('preserved.'));
  return toInstance(ip, port, Object.fromEntries(own));
}

export function urlOfHost(record: unknown): Url {
  const { host, port, metadata } = instanceOfHost(record);
  const { protocol, path, category, ...parameters } = metadata;
  if (!protocol) throw new Error(`${host}:${port} has no protocol in its metadata`);
  const shownCategory = category === 'providers' ? undefined : category;
  return new Url({ protocol, host, port, path, parameters: { ...parameters, category: shownCategory } });
}

/** Undefined for a name that is not `<category>:<interface>:<version>:<group>`, and so an application's. */
export function parseServiceName(name: string): { category: string; service: ServiceKey } | undefined {
  const match = /^(providers|consumers|configurators|routers):([^:]+):?([^:]*):?(.*)$/s.exec(name);
  if (!match) return undefined;
  const [, category = '', interfaceName = '', version = '', group = ''] = match;
  return { category, service: { interfaceName: interfaceName.replaceAll('___', '$'), version, group } };
}

/** Nacos allows no `$`, which the name of a nested Java class has. */
function escape(name: string): string {
  return name.replaceAll('$', '___');
}
