import { join } from 'node:path';
import type { InstanceGroup, Key } from '../../rpc-core/registry/registry.js';
import { colonServiceKey } from '../../rpc-core/url/service-key.js';
import { formatAddress, type Url } from '../../rpc-core/url/url.js';
import { categoryOf, type Entry } from '../backend.js';
import { fileName } from './disk.js';

/** Where things are in the folder. As in Nacos, a `namespace` keeps everything apart, and a `group` the lists. */
export class FileLayout {
  readonly interfaces: string;
  readonly applications: string;
  readonly #root: string;

  constructor(folder: string, url: Url) {
    const namespace = url.get('namespace');
    this.#root = namespace === undefined ? folder : under(folder, 'namespaces', namespace);
    this.interfaces = under(this.#root, 'services', url.get('group') ?? 'dubbo');
    this.applications = under(this.#root, 'applications', url.get('group') ?? 'dubbo');
  }

  urls(interfaceName: string, category: string): string {
    return under(this.interfaces, interfaceName, category);
  }

  instances(group: InstanceGroup): string {
    return group.kind === 'seata'
      ? under(this.#root, 'coordinators', group.cluster)
      : under(this.applications, group.application);
  }

  /** The folder that lists an entry, its name there, and what is stored. */
  entry(entry: Entry): { list: string; name: string; text: string } {
    if ('url' in entry) {
      const text = entry.url.toString();
      return { list: this.urls(entry.url.interfaceName, categoryOf(entry.url)), name: text, text };
    }
    const { host, port, metadata } = entry.instance;
    const text = JSON.stringify({ host, port, metadata });
    return { list: this.instances(entry.group), name: formatAddress(host, port), text };
  }

  key(key: Key): string {
    switch (key.kind) {
      case 'config':
        return under(this.#root, 'config', key.group, key.name);
      case 'mapping':
        return under(this.#root, 'mapping', key.interfaceName);
      case 'metadata':
        return under(this.#root, 'metadata', key.application, key.revision);
      case 'definition':
        return under(this.#root, 'definitions', colonServiceKey(key.service), key.side, key.application);
      case 'seata':
        return under(this.#root, 'seata', key.name);
    }
  }
}

function under(folder: string, ...names: string[]): string {
  return join(folder, ...names.map(fileName));
}
