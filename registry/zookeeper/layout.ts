import type { Instance, InstanceGroup, Key } from '../../rpc-core/registry/registry.js';
import { Url } from '../../rpc-core/url/url.js';
import { categoryOf, type Entry } from '../backend.js';
import { fieldsOf, toInstance } from '../records.js';

/** Where Java Dubbo, Spring Cloud and Seata keep things in ZooKeeper. */
export class ZooKeeperLayout {
  readonly root: string;
  readonly applications: string;
  readonly #config: string;

  constructor(url: Url) {
    this.root = pathOf(url.get('group') ?? 'dubbo');
    this.applications = pathOf(url.get('group') ?? 'services');
    this.#config = pathOf(url.get('namespace') ?? 'dubbo', 'config');
  }

  urls(interfaceName: string, category: string): string {
    return pathOf(this.root, formEncode(interfaceName), category);
  }

  instances(group: InstanceGroup): string {
    return group.kind === 'seata' ? pathOf('registry/zk', group.cluster) : pathOf(this.applications, group.application);
  }

  node(entry: Entry): { path: string; data: string } {
    if ('url' in entry) {
      const { url } = entry;
      return { path: pathOf(this.urls(url.interfaceName, categoryOf(url)), formEncode(url.toString())), data: '' };
    }
    const { group, instance } = entry;
    const id = `${instance.host}:${instance.port}`;
    const data = group.kind === 'seata' ? '' : curatorRecord(group.kind, group.application, id, instance);
    return { path: pathOf(this.instances(group), id), data };
  }

  key(key: Key): string {
    switch (key.kind) {
      case 'config':
        return pathOf(this.#config, key.group, key.name);
      case 'mapping':
        return pathOf(this.root, 'mapping', key.interfaceName);
      case 'metadata':
        return pathOf(this.root, 'metadata', key.application, key.revision);
      case 'definition': {
        const { interfaceName, version, group } = key.service;
        const service = [formEncode(interfaceName), version, group === version ? '' : group];
        return pathOf(this.root, 'metadata', ...service, key.side, key.application);
      }
      case 'seata':
        return pathOf('seata', key.name);
    }
  }
}

export function urlOfNode(name: string): Url {
  return Url.parse(formDecode(name));
}

/** Seata writes `host:port`, with no brackets round an IPv6 host. */
export function coordinatorOfNode(name: string): Instance {
  const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(name) ?? [];
  return toInstance(host, Number(port), {});
}

export function instanceOfRecord(json: string): Instance {
  const { address, port, sslPort, payload } = fieldsOf(JSON.parse(json));
  return toInstance(address, port ?? sslPort, fieldsOf(payload).metadata);
}

const payloadClasses = {
  dubbo: 'org.apache.dubbo.registry.zookeeper.ZookeeperInstance',
  'spring-cloud': 'org.springframework.cloud.zookeeper.discovery.ZookeeperInstance',
};

function curatorRecord(kind: keyof typeof payloadClasses, name: string, id: string, instance: Instance): string {
  const uriParts = ['scheme', '://', 'address', ':', 'port'].map((value, at) => ({ value, variable: at % 2 === 0 }));
  return JSON.stringify({
    name,
    id,
    address: instance.host,
    port: instance.port,
    sslPort: null,
    payload: { '@class': payloadClasses[kind], id, name, metadata: instance.metadata },
    registrationTimeUTC: Date.now(),
    serviceType: 'DYNAMIC',
    uriSpec: kind === 'spring-cloud' ? { parts: uriParts } : null,
  });
}

function pathOf(...parts: string[]): string {
  return `/${parts.join('/').split('/').filter(Boolean).join('/')}`;
}

/** As `java.net.URLEncoder` does it. */
function formEncode(text: string): string {
  return new URLSearchParams([['', text]]).toString().slice(1);
}

export function formDecode(text: string): string {
  return new URLSearchParams(`=${text.replaceAll('&', '%26')}`).get('') ?? '';
}
