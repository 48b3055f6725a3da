import type { Invocation } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import type { Url } from '../url/url.js';

/** The providers for a call. Empty if there is none. */
export type Listing = (invocation: Invocation) => readonly Endpoint[];

export interface Zone {
  /** A registry's URL. */
  readonly url: Url;
  readonly list: Listing;
}

const none: readonly Endpoint[] = [];

/**
 * Takes each call's providers from one source: a preferred one, else one in the caller's zone, else any by weight.
 * A source that has no provider connected is passed over.
 */
export function acrossZones(consumer: Url, zones: readonly Zone[]): Listing {
  if (zones.length === 1) return zones[0]!.list;
  const ownZone = consumer.get('zone');
  const sources = zones.map(({ url, list }) => ({
    list,
    preferred: url.flag('preferred', false),
    zone: url.get('zone'),
    weight: Math.max(0, url.integer('weight', 100)),
  }));

  return (invocation) => {
    const zone = invocation.attachments.registry_zone ?? ownZone;
    const forced = zone !== undefined && isTrue(invocation.attachments.registry_zone_force);
    let best = none;
    let bestRank = 0;
    let tiedWeight = 0;
    for (const source of sources) {
      const inZone = zone !== undefined && source.zone === zone;
      if (forced && !inZone && !source.preferred) continue;
      const providers = source.list(invocation);
      if (providers.length === 0) continue;
      const connected = providers.some(isAvailable);
      if (connected && source.preferred) return providers;
      const rank = !connected ? 1 : inZone ? 3 : 2;
      if (rank < bestRank) continue;
      tiedWeight = (rank > bestRank ? 0 : tiedWeight) + source.weight;
      if (rank > bestRank || Math.random() * tiedWeight < source.weight) best = providers;
      bestRank = rank;
    }
    return best;
  };
}

function isAvailable(provider: Endpoint): boolean {
  return provider.available;
}

/** A flag in an attachment: Java sends it as text. */
export function isTrue(value: unknown): boolean {
  return value === true || (typeof value === 'string' && value.toLowerCase() === 'true');
}
