import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { builtInRegistries } from '../../registry/drivers.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Category, InstanceGroup, Key, Registry } from '../../rpc-core/registry/registry.js';
import type { ServiceKey } from '../../rpc-core/url/service-key.js';
import { Url } from '../../rpc-core/url/url.js';
import { eventually } from '../support/eventually.js';
import { recordingLogger } from '../support/logger.js';

export type Settings = Record<string, string | undefined>;

export function openAt(address: string, parameters: Settings = {}, logger = recordingLogger()): Promise<Registry> {
  const url = Url.parse(address).with({ parameters });
  return builtInRegistries.find(({ name }) => name === url.protocol)!.open(url, logger);
}

export const unique = (name: string) => `${name}${randomUUID().slice(0, 8)}`;

export function newService(parts: Partial<ServiceKey> = {}): ServiceKey {
  return { interfaceName: unique('com.shop.Stock'), group: '', version: '', ...parts };
}

export const newKey = (): Key => ({ kind: 'config', group: 'dubbo', name: unique('rule') });

export function provider({ interfaceName, group, version }: ServiceKey, port: number, parameters: Settings = {}): Url {
  const all = { interface: interfaceName, group: group || undefined, version: version || undefined, ...parameters };
  return new Url({ protocol: 'dubbo', host: '127.0.0.1', port, path: interfaceName, parameters: all });
}

/** A watch that keeps its reports. */
async function observe<T>(start: (report: (value: T) => void) => Promise<Closable>) {
  const reports: T[] = [];
  const watch = await start((value) => reports.push(value));
  const shows = (expected: T, ms?: number) => eventually(() => assert.deepEqual(reports.slice(-1), [expected]), ms);
  return { reports, shows, close: () => watch.close() };
}

export function observePorts(registry: Registry, service: ServiceKey, category: Category = 'providers') {
  return observe<number[]>((report) =>
    registry.watch(service, category, (urls) => report(urls.map(({ port }) => port).sort((a, b) => a - b))),
  );
}

export function observeUrls(registry: Registry, service: ServiceKey, category: Category = 'providers') {
  return observe<string[]>((report) => registry.watch(service, category, (urls) => report(urls.map(String))));
}

export function observeInstances(registry: Registry, group: InstanceGroup) {
  return observe<unknown>((report) => registry.watchInstances(group, report));
}

export function observeKey(registry: Registry, key: Key) {
  return observe<string | undefined>((report) => registry.watchKey(key, report));
}

/** Runs `test` on every variant at once, as a registry test spends most of its time waiting. A failure names its variant. */
export async function onEach<V extends { name: string }>(variants: V[], test: (variant: V) => Promise<unknown>) {
  const results = await Promise.allSettled(variants.map(test));
  for (const [at, result] of results.entries()) {
    if (result.status === 'fulfilled') continue;
    throw new Error(`${variants[at].name}: ${result.reason.message}`, { cause: result.reason });
  }
}

/** An `it` whose tests run through `onEach`. */
export function sideBySide<V extends { name: string }>(variants: () => V[]) {
  return (title: string, test: (variant: V) => Promise<unknown>) =>
    it(title, () => onEach(variants(), test)).timeout(120_000);
}
