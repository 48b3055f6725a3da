import { stringify } from 'yaml';
import type { Key, Registry } from '../../../rpc-core/registry/registry.js';
import { Url } from '../../../rpc-core/url/url.js';
import { farm, listing, Shop } from '../cluster/farm.js';

// Rules as Dubbo Admin writes them.

export const overrideRule = (key: string, configs: object[], rest = {}) =>
  stringify({ configVersion: 'v3.0', scope: 'service', key, enabled: true, configs, ...rest });

export const conditionRule = (key: string, conditions: unknown[], rest = {}) =>
  stringify({ configVersion: 'v3.0', scope: 'service', key, enabled: true, runtime: true, conditions, ...rest });

export const tagRule = (key: string, tags: object[], rest = {}) =>
  stringify({ configVersion: 'v3.0', key, enabled: true, force: false, tags, ...rest });

/** The watches of a registry, reporting a change before `set` returns. */
export function instantCentre() {
  const values = new Map<string, unknown>();
  const watches = new Set<{ name: string; report(value: any): void }>();
  const centre = {
    watches,
    /** What opening a watch waits for. */
    reachable: async (_name: string) => {},
    registry: {
      watchKey: (key: Key & { name: string }, report: () => void) => watch(key.name, report, undefined),
      watch: (_service: unknown, category: string, report: () => void) => watch(category, report, []),
    } as unknown as Registry,
    /** A key's text, or the URLs of `configurators` or `routers`. */
    set(name: string, value: string | string[] | undefined) {
      values.set(name, Array.isArray(value) ? value.map((url) => Url.parse(url)) : value);
      for (const each of watches) if (each.name === name) each.report(values.get(name));
    },
  };
  async function watch(name: string, report: (value: unknown) => void, absent: unknown) {
    await centre.reachable(name);
    const entry = { name, report };
    watches.add(entry);
    report(values.get(name) ?? absent);
    return { close: async () => void watches.delete(entry) };
  }
  return centre;
}

export const serviceKey = `${Shop.name}::`;

/** A reference of the application `web` on 10.0.0.9, to providers of the application `stock`. */
export async function governed(providers: string[], query = '', centre = instantCentre()) {
  const ofStock = (provider: string) => `${provider}${provider.includes('?') ? '&' : '?'}application=stock`;
  const source = listing(providers.map(ofStock), 'test://registry', centre.registry);
  const opened = await farm([], query, { sources: [source], rules: { centre: centre.registry } });
  /** A setting of each provider, by its host. */
  const setting = (key: string) => Object.fromEntries([...opened.open].map(({ url }) => [url.host, url.get(key)]));
  return { ...opened, centre, setting, list: (changed: string[]) => source.set(changed.map(ofStock)) };
}
