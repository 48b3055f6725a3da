import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export type Tap = (bytes: Buffer) => void;

/** A TCP proxy to a loopback port, for staging network faults. */
export async function faultyLink(targetPort: number) {
  const clients = new Set<Socket>();
  const state = { refusing: false, dropRequests: false, dropReplies: false, accepted: 0, delayMs: 0 };
  let tap: Tap | undefined;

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
      const pass = inOrder();
      from.on('data', (bytes) => {
        tap?.(bytes);
        if (!dropping()) pass(state.delayMs, () => to.write(bytes));
      });
      from.on('close', () => pass(0, () => to.destroySoon()));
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
    /** Holds back what comes from now on, in both directions. It arrives in order, even if its sender has died. */
    delay: (ms: number) => void (state.delayMs = ms),
    /** Shows `next` the bytes of both directions before they pass, so that a fault which it stages hits them too. */
    tap: (next: Tap | undefined) => void (tap = next),
    /** Works again. Connections that lost bytes are ended, as TCP would never skip any. */
    restore() {
      if (state.dropRequests || state.dropReplies) dropConnections();
      Object.assign(state, { refusing: false, dropRequests: false, dropReplies: false, delayMs: 0 });
    },
    async close() {
      dropConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** Runs each step after its delay, and never before an earlier one. */
function inOrder() {
  let last: Promise<void> | undefined;
  return (delayMs: number, step: () => void) => {
    if (delayMs === 0 && !last) return step();
    const turn: Promise<void> = Promise.all([last, sleep(delayMs)]).then(() => {
      if (last === turn) last = undefined;
      step();
    });
    last = turn;
  };
}
