import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { detached } from '../call/context.js';
import { messageOf, TandemError } from '../errors.js';
import { formatAddress } from '../url/url.js';

export interface ListenOptions {
  readonly host: string;
  readonly port: number;
  /** For errors: what is to listen, and the setting that chooses its port. */
  readonly what: string;
  readonly setting: string;
}

/**
 * Starts a TCP, TLS or HTTP server and gives its port.
 * @throws PORT_IN_USE or LISTEN_FAILED
 */
export async function listen(server: Server, { host, port, what, setting }: ListenOptions): Promise<number> {
  try {
    // Exclusive, or workers of `node:cluster` would share one port and take each other's calls.
    detached(() => server.listen({ host, port, exclusive: true }));
    await once(server, 'listening');
    return (server.address() as AddressInfo).port;
  } catch (cause) {
    const start = `${what} cannot listen on ${formatAddress(host, port)}`;
    if ((cause as NodeJS.ErrnoException).code === 'EADDRINUSE') {
      const remedy = `Stop the process that holds it, or choose another with ${setting}.`;
      throw new TandemError('PORT_IN_USE', `${start}: the port is in use. ${remedy}`, { cause });
    }
    const remedy = `Check that the host is an address of this machine, and ${setting}.`;
    throw new TandemError('LISTEN_FAILED', `${start}: ${messageOf(cause)}. ${remedy}`, { cause });
  }
}
