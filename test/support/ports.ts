import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const handedOut = new Set<number>();

/** Test processes that run at once each have a range of their own, with room above it for the offsets. */
const slot = Number(process.env.TEST_SLOT ?? 0);
const [lowest, highest] = slot === 0 ? [23_000, 31_000] : [8000 + 2500 * slot, 9400 + 2500 * slot];

/**
 * A free loopback port; `offsets` are further ports, relative to it, that must be free too. It comes from below the
 * kernel's own range, so that no outgoing connection takes it before the server does.
 */
export async function freePort(offsets: number[] = []): Promise<number> {
  for (;;) {
    const port = randomInt(lowest, highest);
    const wanted = [port, ...offsets.map((offset) => port + offset)];
    if (wanted.some((each) => handedOut.has(each))) continue;
    for (const each of wanted) handedOut.add(each);
    if ((await Promise.all(wanted.map(isFree))).every(Boolean)) return port;
  }
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

/** Rejects unless the port accepts a connection. */
export async function accepts(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect').finally(() => socket.destroy());
}
