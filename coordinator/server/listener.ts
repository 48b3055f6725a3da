import { createServer, type Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { messageOf, TandemError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import { listen } from '../../rpc-core/net/listen.js';

const tlsHandshake = 0x16;
const firstBytesMs = 15_000;

export interface Listener extends Closable {
  readonly port: number;
  /** Until this is called, connections are turned away. */
  accept(onSocket: (socket: Socket) => void): void;
  stopAccepting(): void;
}

/** With `tls`, the first byte tells TLS from plain TCP, so that clients without TLS can share the port. */
export async function openListener(
  { host, port, tls }: { host: string; port: number; tls: TlsOptions | undefined },
  logger: Logger,
): Promise<Listener> {
  let onSocket = (socket: Socket): void => void socket.destroy();
  const secure = tls && (await tlsServer(tls, logger)).on('secureConnection', (socket) => onSocket(socket));
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)).on('error', () => {}));
    if (!secure) return onSocket(socket);
    socket.setTimeout(firstBytesMs, () => socket.destroy());
    socket.once('data', (first: Buffer) => {
      socket.setTimeout(0).pause().unshift(first);
      if (first[0] === tlsHandshake) secure.emit('connection', socket);
      else onSocket(socket.resume());
    });
  });
  const bound = await listen(server, { host, port, what: 'The coordinator', setting: 'its port option' });
  server.on('error', (err) => logger.error({ err }, 'The coordinator could not accept a connection.'));
  const closed = new Promise((resolve) => server.once('close', resolve));

  function stopAccepting(): void {
    onSocket = (socket) => void socket.destroy();
    if (server.listening) server.close();
  }
  return {
    port: bound,
    accept: (take) => void (onSocket = take),
    stopAccepting,
    async close() {
      stopAccepting();
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

async function tlsServer(options: TlsOptions, logger: Logger) {
  const tls = await import('node:tls');
  try {
    if (!options.pfx && !options.SNICallback && !(options.cert && options.key))
      throw new Error('cert or key is missing');
    return tls.createServer({ handshakeTimeout: firstBytesMs, ...options }).on('tlsClientError', (err, socket) => {
      logger.warn({ err, peer: socket.remoteAddress }, 'A TLS handshake failed.');
      socket.destroy();
    });
  } catch (cause) {
    throw new TandemError('CONFIG_INVALID', `The coordinator's TLS settings are unusable: ${messageOf(cause)}`, {
      cause,
    });
  }
}
