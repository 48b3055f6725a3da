import { createHash } from 'node:crypto';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Interest } from '../backend.js';

/** What Nacos does, in its own terms, over HTTP or gRPC. Closing withdraws what was registered. */
export interface Transport extends Closable {
  register(service: Service, instance: NacosInstance): Promise<void>;
  deregister(service: Service, instance: NacosInstance): Promise<void>;
  /** The instances of all clusters, as the server wrote them. */
  hosts(service: Service, interest: Interest): Promise<unknown[]>;
  /** Pages count from 1. */
  serviceNames(group: string, page: number, pageSize: number): Promise<unknown[]>;

  getConfig(item: Item, interest?: Interest): Promise<string | undefined>;
  /** With `casMd5`, gives false if the server says that the item has another digest. */
  publishConfig(item: Item, content: string, casMd5?: string): Promise<boolean>;
  removeConfig(item: Item): Promise<void>;
}

export interface Service {
  readonly name: string;
  readonly group: string;
}

export interface NacosInstance {
  readonly ip: string;
  readonly port: number;
  readonly clusterName: string;
  readonly metadata: Readonly<Record<string, string>>;
}

/** An entry of the config service. */
export interface Item {
  readonly dataId: string;
  readonly group: string;
}

export const instanceDefaults = { weight: 1, enabled: true, healthy: true, ephemeral: true };

export function formatService({ group, name }: Service): string {
  return `${group}@@${name}`;
}

export function formatInstance(service: Service, { ip, port, clusterName }: NacosInstance): string {
  return `${ip}:${port} (cluster ${clusterName}) of ${formatService(service)}`;
}

export function formatItem({ dataId, group }: Item): string {
  return `${dataId} in group ${group}`;
}

/** Nacos knows a content by its MD5, and a missing item by the empty text. */
export function md5Of(content: string | undefined): string {
  return content === undefined ? '' : createHash('md5').update(content).digest('hex');
}

/** How every version words a lost compare-and-set, or a race to create an item. */
export function isLostRace(message: string): boolean {
  return /cas publish fail|duplicate ?key/i.test(message);
}

/** A reply without its list must not pass for an empty list. */
export function listIn(value: unknown, what: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Error(`the answer has no list of ${what}`);
}
