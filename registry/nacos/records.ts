import { pause } from '../../rpc-core/lifecycle/waiting.js';
import type { Key } from '../../rpc-core/registry/registry.js';
import { matchesService, type ServiceKey } from '../../rpc-core/url/service-key.js';
import type { Attempt, Connection, Interest } from '../backend.js';
import { Interests } from '../interests.js';
import { readRecord } from '../records.js';
import { repeat } from '../repeat.js';
import { instanceOfHost, parseServiceName, urlOfHost, type NacosLayout } from './layout.js';
import { formatService, md5Of, type Item, type Service, type Transport } from './transport.js';

const pageSize = 500;
/** Nacos announces no new service, so a watch with a wildcard has to look. */
const lookForServicesEveryMs = 3000;

/** URLs and instances as instances of Nacos services, and keys as its config items. */
export function nacosRecords(transport: Transport, layout: NacosLayout, attempt: Attempt): Connection {
  const wildcards = new Interests();
  repeat(attempt, lookForServicesEveryMs, () => wildcards.notifyAll());

  async function serviceNames(): Promise<string[]> {
    const names = new Set<string>();
    for (let page = 1; ; page++) {
      const known = names.size;
      for (const name of await transport.serviceNames(layout.group, page, pageSize)) names.add(String(name));
      if (names.size - known < pageSize) return [...names];
    }
  }

  async function servicesFor(wanted: ServiceKey, category: string, interest: Interest): Promise<Service[]> {
    if (wanted.group !== '*' && wanted.version !== '*') {
      return wanted.group
        .split(',')
        .flatMap((group) => layout.urlsToRead({ ...wanted, group: group.trim() }, category));
    }
    wildcards.add('services', interest);
    const isWanted = (name: string) => {
      const parsed = parseServiceName(name);
      return parsed?.category === category && matchesService(wanted, parsed.service);
    };
    return (await serviceNames()).filter(isWanted).map((name) => ({ name, group: layout.group }));
  }

  /** Nacos answers reads from a copy that follows a write by a moment. Waits for it, a little, and gives what it shows. */
  async function settled(item: Item, isNew: (content: string | undefined) => boolean): Promise<string | undefined> {
    for (let waitMs = 10; ; waitMs *= 2) {
      const content = await transport.getConfig(item);
      if (isNew(content) || waitMs > 1500 || !(await pause(waitMs, attempt.signal))) return content;
    }
  }

  return {
    resumed: false,

    async put(entry) {
      const { service, instance } = layout.entry(entry);
      if (layout.isListed(entry)) await transport.register(service, instance);
    },
    async remove(entry) {
      const { service, instance } = layout.entry(entry);
      if (layout.isListed(entry)) await transport.deregister(service, instance);
    },

    async urls(wanted, category, interest) {
      const read = async (service: Service) =>
        (await transport.hosts(service, interest))
          .filter((host) => layout.serves(host))
          .map((host) => readRecord(formatService(service), () => urlOfHost(host)));
      return (await Promise.all((await servicesFor(wanted, category, interest)).map(read))).flat();
    },
    async instances(group, interest) {
      const service = layout.instances(group);
      return (await transport.hosts(service, interest))
        .filter((host) => layout.serves(host, group))
        .map((host) => readRecord(formatService(service), () => instanceOfHost(host)));
    },
    interfaces: async () =>
      (await serviceNames()).flatMap((name) => parseServiceName(name)?.service.interfaceName ?? []),
    applications: async () => (await serviceNames()).filter((name) => !parseServiceName(name)),

    read: (key: Key, interest) => transport.getConfig(layout.key(key), interest),
    async write(key, value) {
      const item = layout.key(key);
      await (value === undefined ? transport.removeConfig(item) : transport.publishConfig(item, value));
      await settled(item, (content) => content === value);
    },
    async compareAndSet(key, expected, value) {
      const item = layout.key(key);
      // The server creates a missing item whatever digest it is given.
      if ((await transport.getConfig(item)) !== expected) return false;
      if (!(await transport.publishConfig(item, value, md5Of(expected) || '0'))) return false;
      // On its embedded database a server may report success for a comparison that failed.
      return (await settled(item, (content) => content === value || content !== expected)) === value;
    },

    close: () => transport.close(),
  };
}
