import { createHash } from 'node:crypto';
import type { Endpoint } from '../../call/protocol.js';
import { oncePer } from '../../once-per.js';
import { argumentText } from '../arguments.js';
import type { Balancer } from '../strategy.js';
import { firstAtLeast } from './random.js';

interface Ring {
  readonly members: ReadonlySet<Endpoint>;
  readonly points: Uint32Array;
  readonly owners: readonly Endpoint[];
}

/** The same arguments go to the same provider: the one that Java Dubbo 3 picks. */
export const consistentHash: Balancer = {
  name: 'consistenthash',
  create(consumer, method) {
    const nodes = consumer.integer('hash.nodes', 160, method.name);
    const positions = (consumer.get('hash.arguments', method.name) ?? '0').split(',').map(Number);
    const pointsOf = oncePer((provider: Endpoint) => pointsAt(provider.url.address, nodes));
    let latest: Ring | undefined;
    // Skipping the absent on a larger ring gives the same choice, and spares a new ring when a few are down.
    const viewOf = oncePer((providers: readonly Endpoint[]) => {
      const ring = latest;
      const fits =
        ring && providers.length * 2 > ring.members.size && providers.every((each) => ring.members.has(each));
      return { ring: fits ? ring : (latest = buildRing(providers, pointsOf)), present: new Set(providers) };
    });
    return (providers, invocation) => {
      if (providers.length === 1) return providers[0]!;
      const { ring, present } = viewOf(providers);
      let key = '';
      for (const position of positions) key += argumentText(invocation, position) ?? '';
      for (let at = firstAtLeast(ring.points, md5(key).readUInt32LE(0)); ; at++) {
        const owner = ring.owners[at % ring.owners.length]!;
        if (present.has(owner)) return owner;
      }
    };
  },
};

function md5(text: string): Buffer {
  return createHash('md5').update(text).digest();
}

function pointsAt(address: string, nodes: number): number[] {
  return Array.from({ length: nodes >> 2 }, (_, index) => md5(`${address}${index}`)).flatMap((digest) =>
    [0, 4, 8, 12].map((offset) => digest.readUInt32LE(offset)),
  );
}

function buildRing(providers: readonly Endpoint[], pointsOf: (provider: Endpoint) => number[]): Ring {
  // A point and its owner share one number, which sorts natively. On a collision the later provider comes first.
  const size = providers.length;
  const marks = Float64Array.from(
    providers.flatMap((provider, index) => pointsOf(provider).map((point) => point * size + (size - 1 - index))),
  ).sort();
  return {
    members: new Set(providers),
    points: new Uint32Array(marks.map((mark) => Math.floor(mark / size))),
    owners: Array.from(marks, (mark) => providers[size - 1 - (mark % size)]!),
  };
}
