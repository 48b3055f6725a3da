import type { Invocation, Invoker } from '../call/invoker.js';
import { consistentHash } from './balancers/consistent-hash.js';
import { leastActive, shortestResponse } from './balancers/least-load.js';
import { random } from './balancers/random.js';
import { roundRobin } from './balancers/round-robin.js';
import { broadcast } from './clusters/broadcast.js';
import { failback } from './clusters/failback.js';
import { failover } from './clusters/failover.js';
import { forking } from './clusters/forking.js';
import { firstAvailable, groupsOf, mergeGroups } from './clusters/mergeable.js';
import { available, failfast, failsafe } from './clusters/single-attempt.js';
import { picker } from './selection.js';
import { isSeveral } from './settings.js';
import type { Balancer, Cluster, Providers } from './strategy.js';

/** The clusters and balancers that a reference can name. */
export class Strategies {
  readonly #clusters: ReadonlyMap<string, Cluster>;
  readonly #balancers: ReadonlyMap<string, Balancer>;

  /** Of several with one name, the first that is given counts. */
  constructor(clusters: readonly Cluster[], balancers: readonly Balancer[]) {
    // Groups and registries are chosen among whatever the cluster is, so Java's names for that add nothing.
    const aliases = ['mergeable', 'zone-aware'].map((name) => ({ ...failover, name }));
    this.#clusters = byName([
      ...clusters,
      ...[failover, failfast, failsafe, failback(), forking, broadcast, available],
      ...aliases,
    ]);
    this.#balancers = byName([...balancers, random, roundRobin, leastActive, shortestResponse, consistentHash]);
  }

  problemWith(setting: 'cluster' | 'loadbalance', name: string): string | undefined {
    const known = setting === 'cluster' ? this.#clusters : this.#balancers;
    if (known.has(name)) return undefined;
    return `${setting} is ${JSON.stringify(name)}; it must be one of ${[...known.keys()].join(', ')}`;
  }

  /** Makes one invoker of a method's providers, as its settings say. */
  join(providers: Omit<Providers, 'pick'>): Invoker {
    const { url, method } = providers;
    // Only the methods of a generic reference, which are not known at the start, can have names that went unchecked.
    const cluster = this.#clusters.get(url.get('cluster', method.name) ?? 'failover') ?? failover;
    const balancer = this.#balancers.get(url.get('loadbalance', method.name) ?? 'random') ?? random;
    const sticky = url.flag('sticky', false, method.name);
    const joinOver = (list: Providers['list']) =>
      cluster.join({ ...providers, list, pick: picker(list, balancer.create(url, method), sticky) });

    const wanted = url.get('group') ?? '';
    if (!isSeveral(wanted)) return joinOver(providers.list);
    const split = groupsOf(wanted);
    const groups = (invocation: Invocation) => split(providers.list(invocation));
    const merges = (url.get('merger', method.name) ?? 'false') !== 'false';
    return merges ? mergeGroups(providers, groups, joinOver) : joinOver((call) => firstAvailable(groups(call)));
  }
}

function byName<T extends { readonly name: string }>(all: readonly T[]): Map<string, T> {
  const named = new Map<string, T>();
  for (const each of all) if (!named.has(each.name)) named.set(each.name, each);
  return named;
}
