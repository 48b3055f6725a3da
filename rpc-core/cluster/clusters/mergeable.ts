import { returned, type Invocation, type Invoker, type Result } from '../../call/invoker.js';
import type { Endpoint } from '../../call/protocol.js';
import type { Method } from '../../contract/contract.js';
import { RpcError } from '../../errors.js';
import { oncePer } from '../../once-per.js';
import { nothing, worstOf } from '../failures.js';
import type { Providers } from '../strategy.js';

/** Java's names for its mergers. Here the values themselves say which one applies. */
const mergers = ['true', 'default', 'list', 'set', 'map', 'array', '.addAll', '.putAll'];
const mergeableKinds = ['list', 'array', 'set', 'record', 'map', 'void', 'any'];

export function problemWithMerger(merger: string): string | undefined {
  if (merger === 'false' || mergers.includes(merger)) return undefined;
  return `merger is ${JSON.stringify(merger)}; it must be false or one of ${mergers.join(', ')}`;
}

type Groups = ReadonlyMap<string, readonly Endpoint[]>;

/** Splits providers by group, in the order that the consumer named the groups, or else by name. */
export function groupsOf(wanted: string): (providers: readonly Endpoint[]) => Groups {
  const order = wanted.split(',').map((group) => group.trim());
  return oncePer((providers) => {
    const groups = new Map<string, Endpoint[]>();
    for (const provider of providers) {
      const group = provider.url.get('group') ?? '';
      if (!groups.get(group)?.push(provider)) groups.set(group, [provider]);
    }
    return new Map([...groups].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b) || (a < b ? -1 : 1)));
  });
}

/** The first group that has a provider connected. */
export function firstAvailable(groups: Groups): readonly Endpoint[] {
  let first: readonly Endpoint[] | undefined;
  for (const providers of groups.values()) {
    if (providers.some((provider) => provider.available)) return providers;
    first ??= providers;
  }
  return first!;
}

/** Calls each group once, through that group's own cluster, and joins the answers. */
export function mergeGroups(
  { url, method, logger }: Pick<Providers, 'url' | 'method' | 'logger'>,
  groups: (invocation: Invocation) => Groups,
  join: (list: Providers['list']) => Invoker,
): Invoker {
  const listOf = (group: string) => (invocation: Invocation) => {
    const providers = groups(invocation).get(group);
    if (providers !== undefined) return providers;
    const message = `The last provider of ${url.interfaceName} in the group ${group} has left.`;
    throw new RpcError({ code: 'NO_PROVIDER', outcome: 'not-sent', message });
  };
  const clusters = new Map<string, Invoker>();
  const clusterOf = (group: string) => clusters.get(group) ?? clusters.set(group, join(listOf(group))).get(group)!;
  return {
    async invoke(invocation) {
      if (!mergeableKinds.includes(method.result.shape.kind)) throw cannotMerge(method, 'not-sent');
      const calls = [...groups(invocation).keys()].map(async (group) => clusterOf(group).invoke(invocation));
      const results: Result[] = [];
      const failures: unknown[] = [];
      for (const call of await Promise.allSettled(calls)) {
        if (call.status === 'fulfilled') results.push(call.value);
        else failures.push(call.reason);
      }
      if (failures.length > 0) throw worstOf(failures, results.length > 0 ? 'ran' : 'not-sent');

      // Dubbo leaves out a group that threw. A transaction must not commit without it.
      const thrown = results.filter((result) => result.exception !== undefined);
      if (thrown.length === results.length || (thrown.length > 0 && invocation.repeat !== 'free')) return thrown[0]!;
      for (const { exception } of thrown) {
        logger.warn({ err: exception, service: url.interfaceName, method: method.name }, 'A group is left out.');
      }
      const values = results.map((result) => result.value).filter((value) => value != null);
      const attachments = Object.fromEntries(results.flatMap((result) => Object.entries(result.attachments)));
      return returned(values.length === 0 ? nothing(method).value : merge(values, method), attachments);
    },
  };
}

function merge(values: readonly unknown[], method: Method): unknown {
  if (values.length === 1) return values[0];
  if (values.every(Array.isArray)) return values.flat();
  if (values.every((value) => value instanceof Set)) return new Set(values.flatMap((set: Set<unknown>) => [...set]));
  if (values.every((value) => value instanceof Map)) {
    return new Map(values.flatMap((map: Map<unknown, unknown>) => [...map]));
  }
  if (values.every(isRecord)) return Object.fromEntries(values.flatMap((record) => Object.entries(record)));
  throw cannotMerge(method, 'ran');
}

function cannotMerge({ name }: Method, outcome: 'not-sent' | 'ran'): RpcError {
  const message = `The answers to ${name} cannot be merged: they are not all lists, sets or maps. Set its merger to false.`;
  return new RpcError({ code: 'INVALID_RESULT', outcome, message });
}

function isRecord(value: unknown): value is Record<string, unknown> {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}
