import type { Url } from '../../rpc-core/url/url.js';
import type { Backend } from '../backend.js';
import { Rotation } from '../rotation.js';
import { addressesOf, duration, formatAddresses, loginOf, timeoutOf, type Address } from '../settings.js';
import { ZooKeeperLayout } from './layout.js';
import { zooKeeperRecords } from './records.js';
import { Tree } from './tree.js';
import { SessionExpired, Wire, type Session } from './wire.js';

export function zooKeeperBackend(url: Url): Backend {
  const addresses = addressesOf(url, 2181);
  const name = `ZooKeeper at ${formatAddresses(addresses)}`;
  const servers = new Rotation(name, addresses);
  const layout = new ZooKeeperLayout(url);
  const login = loginOf(url);
  const sessionMs = duration(url, 'session', 60_000);
  const timeoutMs = timeoutOf(url);
  let session: Session | undefined;
  /** The session of the last connection that was handed out. */
  let announced: Session | undefined;

  async function handshake(address: Address, signal: AbortSignal): Promise<Wire> {
    const wire = new Wire(address, { sessionMs, timeoutMs, resume: session });
    try {
      await wire.open(signal);
    } catch (error) {
      if (!(error instanceof SessionExpired) || session === undefined) throw error;
      session = undefined;
      return handshake(address, signal);
    }
    session = wire.session;
    return wire;
  }

  return {
    name,
    sessionMs,
    slotOf: (entry) => layout.node(entry).path,
    async connect({ signal, lost }) {
      const wire = await servers.first(signal, (address) => handshake(address, signal));
      const tree = new Tree(name, wire, login);
      // ZooKeeper takes any password. A wrong one shows only at a node that the right one guards.
      if (login) await tree.get(layout.root);
      void wire.ended.then(lost);
      void tree.probeUntil(signal);
      const resumed = announced?.sessionId.equals(wire.session.sessionId) ?? false;
      announced = wire.session;
      return { ...zooKeeperRecords(tree, layout), resumed, close: () => wire.closeSession() };
    },
  };
}
