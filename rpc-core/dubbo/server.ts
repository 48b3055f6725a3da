import { createServer, type Server as SocketServer, type Socket } from 'node:net';
import { createServer as createTlsServer, type TlsOptions } from 'node:tls';
import { messageOf, TandemError } from '../errors.js';
import { pause } from '../lifecycle/waiting.js';
import type { Logger } from '../logger.js';
import { listen } from '../net/listen.js';
import type { Url } from '../url/url.js';
import { callbacksOf, ReceivedCallbacks } from './callbacks.js';
import { Channel, heartbeatOf, type ChannelSettings } from './channel.js';
import { payloadOf } from './frame.js';
import { IncomingCalls, type Callee } from './incoming.js';
import { KnownRequests } from './known-requests.js';
import { OutgoingCalls } from './outgoing.js';
import type { Serializations } from './serializations.js';
import { ServiceTable } from './service-table.js';

export const defaultPort = 20880;
/** How far above the default port a free one is looked for. */
const portsToTry = 1000;
/** A Java consumer's threads may still send a call just after it has read READONLY. */
const stragglerMs = 200;

interface Consumer {
  readonly channel: Channel;
  /** It has answered a heartbeat sent after READONLY, so all that it sent before has arrived. */
  warned: boolean;
}

/** One port, with its services and the consumers connected to it. */
export class Server {
  readonly services = new ServiceTable();
  port = 0;
  readonly #server: SocketServer;
  readonly #settings: ChannelSettings;
  readonly #payload: number;
  readonly #consumers = new Set<Consumer>();
  /** With those still in their TLS handshake. */
  readonly #sockets = new Set<Socket>();
  readonly #tally = { started: 0, ended: 0 };

  constructor(
    private readonly url: Url,
    tls: TlsOptions | undefined,
    serializations: Serializations,
    private readonly logger: Logger,
  ) {
    this.#settings = { side: 'provider', ...heartbeatOf(url), serializations };
    this.#payload = payloadOf(url);
    this.#server = createSocketServer(tls, (socket) => this.#accept(socket));
    this.#server.on('connection', (socket) =>
      this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket))),
    );
    const accepts = url.integer('accepts', 0);
    if (accepts > 0) this.#server.maxConnections = accepts;
    this.#server.on('drop', () => logger.warn({ accepts }, 'A connection was refused: the accepts limit is reached'));
  }

  async listen(): Promise<void> {
    const { host, port: wanted } = this.url;
    for (let port = wanted < 0 ? defaultPort : wanted; ; port++) {
      try {
        this.port = await listen(this.#server, {
          host,
          port,
          what: 'The dubbo protocol',
          setting: 'dubbo.protocol.port',
        });
        break;
      } catch (error) {
        if (wanted >= 0 || (error as TandemError).code !== 'PORT_IN_USE' || port >= defaultPort + portsToTry)
          throw error;
      }
    }
    this.#server.on('error', (err) => this.logger.error({ err }, 'A connection could not be accepted'));
  }

  /** Takes no more connections, tells consumers to send no more, and waits for their calls. */
  async drain(ms: number): Promise<void> {
    const deadline = performance.now() + ms;
    this.#server.close();
    for (const consumer of this.#consumers) {
      consumer.channel.announceReadOnly();
      consumer.channel.ping();
    }
    const tally = this.#tally;
    let { started } = tally;
    let lastCallAt = started === 0 ? -Infinity : performance.now();
    for (; performance.now() < deadline; await pause(5)) {
      if (started !== tally.started) [started, lastCallAt] = [tally.started, performance.now()];
      const quiet = performance.now() - lastCallAt >= stragglerMs;
      if (started === tally.ended && [...this.#consumers].every(({ warned }) => warned && quiet)) return;
    }
    const running = tally.started - tally.ended;
    if (running > 0) this.logger.warn({ running, waitedMs: ms }, 'Stopping with calls still running');
  }

  async close(): Promise<void> {
    this.#server.close();
    await Promise.all([...this.#consumers].map(({ channel }) => channel.close()));
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(socket: Socket): void {
    const { serializations } = this.#settings;
    const outgoing = new OutgoingCalls(serializations);
    const callbacks = new ReceivedCallbacks(outgoing, {
      host: socket.remoteAddress ?? '',
      port: socket.remotePort ?? 0,
    });
    const requests = new KnownRequests(this.services);
    const callee: Callee = {
      payload: this.#payload,
      tally: this.#tally,
      read: (serialization, bytes, start, end) => {
        const request = requests.read(serialization, bytes, start, end);
        return callbacksOf(request.method).length === 0 ? request : callbacks.receive(request, serialization);
      },
    };
    const channel = new Channel(socket, this.#settings, (opened) => {
      const consumer = { channel: opened, warned: false };
      this.#consumers.add(consumer);
      return {
        requests: new IncomingCalls(opened, callee, serializations, this.logger),
        responses: outgoing,
        onPong: () => (consumer.warned = true),
        onReadOnly: () => {},
        onDrain: () => outgoing.sendWaiting(),
        onClose: (reason) => this.#left(consumer, outgoing, reason),
      };
    });
    outgoing.attach(channel);
    if (!this.#server.listening) void channel.close();
  }

  #left(consumer: Consumer, outgoing: OutgoingCalls, err: Error | undefined): void {
    this.#consumers.delete(consumer);
    outgoing.end('the consumer has gone');
    if (err instanceof TandemError)
      this.logger.warn({ err, peer: consumer.channel.remoteAddress }, 'Closed a connection');
  }
}

function createSocketServer(tls: TlsOptions | undefined, accept: (socket: Socket) => void): SocketServer {
  if (!tls) return createServer(accept);
  try {
    return createTlsServer(tls, accept).on('tlsClientError', (_error, socket) => socket.destroy());
  } catch (cause) {
    const message = `The certificate or key of dubbo.ssl cannot be used: ${messageOf(cause)}`;
    throw new TandemError('CONFIG_INVALID', message, { cause });
  }
}
