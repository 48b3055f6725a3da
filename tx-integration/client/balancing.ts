import { createHash } from 'node:crypto';
import { invalidSetting } from '../settings/properties.js';
import type { Link } from './link.js';

/** Picks one of several connected coordinators. `xid` is undefined for a begin. */
export type Balance = (links: readonly Link[], xid: string | undefined) => Link;

const random: Balance = (links) => links[Math.floor(Math.random() * links.length)]!;

function least(links: readonly Link[], cost: (link: Link) => number): Link {
  const costs = links.map(cost);
  const lowest = Math.min(...costs);
  return random(
    links.filter((_link, index) => costs[index] === lowest),
    undefined,
  );
}

export function isHomeOf(xid: string | undefined, link: Link): boolean {
  return xid !== undefined && xid.startsWith(link.xidPrefix);
}

/** By the values of Seata's `client.loadBalance.type`. */
export function balanceNamed(name: string): Balance {
  let turn = 0;
  const hash = (text: string) => createHash('sha1').update(text).digest().readUInt32BE();
  const balances: Record<string, Balance> = {
    XID: (links, xid) => links.find((link) => isHomeOf(xid, link)) ?? random(links, xid),
    RandomLoadBalance: random,
    RoundRobinLoadBalance: (links) => links[turn++ % links.length]!,
    LeastActiveLoadBalance: (links) => least(links, (link) => link.channel?.active ?? Infinity),
    ConsistentHashLoadBalance: (links, xid) => least(links, (link) => (xid ? hash(link.address + xid) : 0)),
  };
  const known = Object.keys(balances).find((each) => each.toLowerCase() === name.toLowerCase());
  if (!known) throw invalidSetting('client.loadBalance.type', name, `one of ${Object.keys(balances).join(', ')}`);
  return balances[known]!;
}
