import { callThrough, createClient } from '../../../rpc-core/call/client.js';
import { newInvocation, returned, type Invocation, type Result } from '../../../rpc-core/call/invoker.js';
import type { Endpoint } from '../../../rpc-core/call/protocol.js';
import { openCluster, type ClusterOptions, type ProviderSource } from '../../../rpc-core/cluster/reference.js';
import { contract, method } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import { RpcError, type Outcome, type RpcErrorCode } from '../../../rpc-core/errors.js';
import type { Registry } from '../../../rpc-core/registry/registry.js';
import { Url } from '../../../rpc-core/url/url.js';
import { recordingLogger } from '../../support/logger.js';

const Item = t.object('com.shop.Item', { id: t.long, price: t.decimal, tags: t.set(t.string) });

export const Shop = contract('com.shop.Shop', {
  who: method([t.string], t.string),
  count: method([], t.long),
  all: method([], t.list(t.string)),
  item: method([], Item),
  save: method([t.list(t.string)], t.void),
});

export function failure(code: RpcErrorCode, outcome: Outcome): RpcError {
  return new RpcError({ code, outcome, message: `${code}.` });
}

export const fails = (code: RpcErrorCode, outcome: Outcome) => () => Promise.reject(failure(code, outcome));
export const timesOut = fails('TIMEOUT', 'unknown');

/** Providers are written `host?parameters`. */
export function providerUrl(text: string): Url {
  const [host, query = ''] = text.split('?');
  return Url.parse(`dubbo://${host}:20880/${Shop.name}?${query}`);
}

/** A list of providers that the test changes. */
export function listing(providers: string[], url = 'test://registry', registry?: Registry) {
  const listeners = new Set<(urls: readonly Url[]) => void>();
  return {
    url: Url.parse(url),
    registry,
    listeners,
    async watch(onUrls: (urls: readonly Url[]) => void) {
      listeners.add(onUrls);
      onUrls(providers.map(providerUrl));
      return { close: async () => void listeners.delete(onUrls) };
    },
    set: (changed: string[]) => listeners.forEach((listener) => listener(changed.map(providerUrl))),
  } satisfies ProviderSource & Record<string, unknown>;
}

/** A reference to providers with no sockets. Unless told otherwise, each answers with its host. */
export async function farm(providers: string[], query = '', options: Partial<ClusterOptions> = {}) {
  const source = listing(providers);
  const logger = recordingLogger();
  const answers: Record<string, (invocation: Invocation) => Promise<Result>> = {};
  const down = new Set<string>();
  const calls: string[] = [];
  const open = new Set<Endpoint>();
  /** How often any endpoint has been looked at. */
  const work = { looks: 0 };

  function connect(url: Url): Endpoint {
    const { host } = url;
    const unreachable = fails('UNREACHABLE', 'not-sent');
    const endpoint: Endpoint = {
      get url() {
        work.looks++;
        return url;
      },
      get available() {
        work.looks++;
        return !down.has(host);
      },
      async invoke(invocation) {
        if (down.has(host)) return unreachable();
        calls.push(host);
        return (
          (answers[host] ?? answers['*'])?.(invocation) ?? returned(invocation.method.key === 'all' ? [host] : host)
        );
      },
      ready: async () => (down.has(host) ? unreachable() : undefined),
      close: async () => void open.delete(endpoint),
    };
    open.add(endpoint);
    return endpoint;
  }

  const url = Url.parse(`consumer://10.0.0.9/${Shop.name}?application=web&${query}`);
  const defaults = { url, contract: Shop, sources: [source], protocols: ['dubbo'], connect, logger };
  const cluster = await openCluster({ ...defaults, ...options });
  const shop = createClient(Shop, callThrough(cluster));
  const invoke = (changes: Partial<Invocation>) =>
    cluster.invoke({ ...newInvocation(Shop.methods.who, ['x']), ...changes });

  /** Who answered each of some calls, made one after another. */
  async function sequence(length: number, changes: Partial<Invocation> = {}): Promise<string[]> {
    const hosts: string[] = [];
    while (hosts.length < length) hosts.push((await invoke(changes)).value as string);
    return hosts;
  }
  const reached = async (changes: Partial<Invocation> = {}) => [...new Set(await sequence(200, changes))].sort();

  return { cluster, shop, source, logger, answers, down, calls, open, work, invoke, sequence, reached };
}

export function tally(hosts: readonly string[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const host of hosts) counts[host] = (counts[host] ?? 0) + 1;
  return counts;
}
