import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { TlsOptions } from 'node:tls';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import { listen, type ListenOptions } from '../../rpc-core/net/listen.js';

export interface HttpServer extends Closable {
  readonly port: number;
  /** Takes no more connections, and waits up to `ms` for the requests under way. */
  drain(ms: number): Promise<void>;
}

interface ServerOptions extends ListenOptions {
  /** Milliseconds for a client to send its headers. */
  readonly timeout: number;
  readonly logger: Logger;
  readonly tls?: TlsOptions | undefined;
}

/** Longer than the minute for which most proxies keep a connection, so that it is they who close it. */
const keepAliveTimeout = 65_000;

export async function serveHttp(handler: RequestListener, options: ServerOptions): Promise<HttpServer> {
  const { timeout, tls, logger } = options;
  const connectionsCheckingInterval = Math.min(timeout, 1000);
  const limits = { headersTimeout: timeout, requestTimeout: 0, connectionsCheckingInterval, keepAliveTimeout };
  const server = tls ? createSecureServer({ ...tls, ...limits }, handler) : createServer(limits, handler);
  const port = await listen(server, options);
  server.on('error', (err) => logger.error({ err }, 'A connection could not be accepted'));

  let closed: Promise<unknown> | undefined;
  async function drain(ms: number): Promise<void> {
    closed ??= new Promise((resolve) => server.close(resolve));
    const sweep = setInterval(() => server.closeIdleConnections(), 10);
    const cut = setTimeout(() => server.closeAllConnections(), ms);
    await closed;
    clearInterval(sweep);
    clearTimeout(cut);
  }
  return { port, drain, close: () => drain(0) };
}
