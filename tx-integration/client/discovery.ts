import type { PluginHost } from '../../rpc-core/application/plugin.js';
import { TandemError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Registry } from '../../rpc-core/registry/registry.js';
import { formatAddress, parseAddress } from '../../rpc-core/url/url.js';
import { defaultGroup } from '../settings/settings.js';
import { openNamed, type SettingsSources } from '../settings/sources.js';
import type { Coordinators } from './coordinators.js';

/** These need no mapping: Seata's default group, and the one that it had up to 1.4. */
const groupsOfDefaultCluster = [defaultGroup, 'my_test_tx_group'];

export function readAddresses(list: string | readonly string[], source: string): string[] {
  const entries = [list].flat().flatMap((text) => String(text).split(/[;,]/));
  const addresses = entries
    .filter((text) => text.trim() !== '')
    .map((text) => {
      const address = parseAddress(text);
      if (address?.host) return formatAddress(address.host, address.port || 8091);
      throw new TandemError('CONFIG_INVALID', `${source} holds ${JSON.stringify(text)}; it must be host:port.`);
    });
  if (addresses.length === 0) throw new TandemError('CONFIG_INVALID', `${source} is empty; it must be host:port.`);
  return addresses;
}

/** Keeps `coordinators` in step with the cluster that the group maps to, and with that cluster's members. */
export async function followCluster(
  host: PluginHost,
  sources: SettingsSources,
  group: string,
  coordinators: Coordinators,
): Promise<Closable> {
  const { properties } = sources;
  const named = await openNamed(host, properties, 'registry');
  const registry = properties.get('registry.type') === undefined ? host.registry : named;
  let watched: { cluster: string; watch?: Closable } | undefined;

  async function watchCluster(registry: Registry, cluster: string): Promise<void> {
    const application = properties.get('registry.nacos.application');
    const instances = { kind: 'seata', cluster, application, group: properties.get('registry.nacos.group') } as const;
    const mine: typeof watched = (watched = { cluster });
    const source = `cluster "${cluster}" of ${registry.url.protocol}://${registry.url.address || `/${registry.url.path}`}`;
    mine.watch = await registry.watchInstances(instances, (members) => {
      const addresses = members.map((member) => formatAddress(member.host, member.port));
      if (watched === mine) coordinators.list(addresses, source);
    });
  }

  async function update(): Promise<void> {
    const mappingKey = `service.vgroupMapping.${group}`;
    const cluster = (await sources.follow(mappingKey)) ?? (groupsOfDefaultCluster.includes(group) && 'default');
    if (!cluster) throw missing(`The transaction group "${group}" maps to no cluster`, `${mappingKey}=default`);

    const listKey = `service.${cluster}.grouplist`;
    const list = named ? undefined : await sources.follow(listKey);
    const before = watched;
    if (list !== undefined) {
      coordinators.list(readAddresses(list, listKey), listKey);
      watched = undefined;
    } else if (registry === undefined) {
      throw missing(`No registry and no list says where the coordinator is`, `${listKey}=host:8091`);
    } else if (before?.cluster !== cluster) {
      await watchCluster(registry, cluster).catch((error: unknown) => {
        watched = before;
        throw error;
      });
    }
    if (watched !== before) await before?.watch?.close();
  }

  let updating = update();
  const report = (err: unknown) => host.logger.error({ group, err }, 'Keeping the last known coordinators');
  sources.onChange = () => void (updating = updating.then(() => update().catch(report), report));
  await updating;
  return {
    async close() {
      sources.onChange = () => {};
      await updating;
      await watched?.watch?.close();
    },
  };
}

function missing(problem: string, setting: string): TandemError {
  const remedy = `Set seata.${setting}, or name one: transactions({ coordinator: "host:8091" }).`;
  return new TandemError('CONFIG_INVALID', `${problem}. ${remedy}`);
}
