import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** A TCP proxy to a loopback port, for staging network faults. */
export async function faultyLink(targetPort: number) {
  const clients = new Set<Socket>();
  const state = { refusing: false, dropRequests: false, dropReplies: false, accepted: 0 };

  const server = createServer((client) => {
    state.accepted++;
    if (state.refusing) return void client.on('error', () => {}).destroy();
    const target = connect(targetPort, '127.0.0.1');
    clients.add(client.on('close', () => clients.delete(client)));
    for (const [from, to] of [
      [client, target],
      [target, client],
    ]) {
      const dropping = () => (from === client ? state.dropRequests : state.dropReplies);
      from.setNoDelay().on('error', () => {});
      from.on('data', (bytes) => dropping() || to.write(bytes));
      from.on('close', () => to.destroySoon());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const dropConnections = () => clients.forEach((client) => client.destroy());

  return {
    port: (server.address() as AddressInfo).port,
    /** Connections now open, and all that were ever made. */
    open: () => clients.size,
    accepted: () => state.accepted,
    /** Ends every connection, and each new one, until `restore`. */
    cut() {
      state.refusing = true;
      dropConnections();
    },
    /** Keeps the sockets open and lets nothing through. */
    silence: () => void Object.assign(state, { dropRequests: true, dropReplies: true }),
    /** Lets requests arrive and loses their replies. */
    loseReplies: () => void (state.dropReplies = true),
    /** Works again. Connections that lost bytes are ended, as TCP would never skip any. */
    restore() {
      if (state.dropRequests || state.dropReplies) dropConnections();
      Object.assign(state, { refusing: false, dropRequests: false, dropReplies: false });
    },
    async close() {
      dropConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
