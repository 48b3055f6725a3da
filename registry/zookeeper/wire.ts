import { connect, type Socket } from 'node:net';
import zookeeper, { type Client } from 'node-zookeeper-client';
import { toError } from '../../rpc-core/errors.js';
import { onAbort } from '../../rpc-core/lifecycle/abort.js';
import { within } from '../../rpc-core/lifecycle/waiting.js';
import { formatAddress } from '../../rpc-core/url/url.js';
import type { Address } from '../settings.js';

export interface Session {
  readonly sessionId: Buffer;
  readonly sessionPassword: Buffer;
}

/** The inside of node-zookeeper-client 1.1.3, which is why its version is pinned. */
interface ConnectionManager {
  socket: Socket;
  setState(state: number): void;
  onSocketConnected(): void;
  onSocketData(bytes: Buffer): void;
  onSocketDrain(): void;
}
const connecting = 1;

export class SessionExpired extends Error {}

export type Callback<T> = (error: unknown, value: T) => void;

/**
 * One client on one socket, for as long as that socket lives.
 *
 * The library speaks the protocol well, but its own reconnection hangs on a silent link, never gets into a server
 * that lost its data, and throws where nobody can catch. So the socket is ours, and a client is never used twice:
 * only the session is carried over to the next.
 */
export class Wire {
  readonly client: Client;
  /** Resolves, with the reason, when the link has ended: before any call fails for it. */
  readonly ended: Promise<Error>;
  readonly #socket: Socket;
  readonly #address: string;
  readonly #timeoutMs: number;
  readonly #waiting = new Set<(reason: Error) => void>();
  #reason: Error | undefined;

  constructor(address: Address, options: { sessionMs: number; timeoutMs: number; resume: Session | undefined }) {
    this.#address = formatAddress(address.host, address.port);
    this.#timeoutMs = options.timeoutMs;
    this.ended = new Promise((resolve) => this.#waiting.add(resolve));
    this.client = zookeeper.createClient('unused', { sessionTimeout: options.sessionMs, ...options.resume });
    const manager = (this.client as unknown as { connectionManager: ConnectionManager }).connectionManager;
    const socket = (this.#socket = manager.socket = connect({ ...address, noDelay: true }));
    manager.setState(connecting);
    socket.on('connect', () => manager.onSocketConnected());
    socket.on('drain', () => manager.onSocketDrain());
    socket.on('error', (error) => this.end(error));
    socket.on('data', (bytes) => {
      try {
        manager.onSocketData(bytes);
      } catch (error) {
        this.end(new Error(`${this.#address} sent what cannot be read (${toError(error).message})`));
      }
    });
    this.client.on('expired', () => this.end(new SessionExpired('the session has expired')));
    this.client.on('authenticationFailed', () => this.end(new Error(`${this.#address} takes no digest login`)));
    socket.on('close', () => this.end(new Error(`${this.#address} closed the connection`)));
  }

  get session(): Session {
    return { sessionId: this.client.getSessionId(), sessionPassword: this.client.getSessionPassword() };
  }

  get isOpen(): boolean {
    return this.#reason === undefined;
  }

  /** Waits for the handshake. The socket is closed when the signal aborts. */
  async open(signal: AbortSignal): Promise<void> {
    void this.ended.then(onAbort(signal, () => this.end(new Error('the connection was given up'))));
    await this.call<void>((done) => this.client.once('connected', () => done(null)));
  }

  /** Replies come in order, so one that is late means that the link is dead. */
  call<T>(send: (done: Callback<T>) => void, timeoutMs = this.#timeoutMs): Promise<T> {
    if (this.#reason) return Promise.reject(this.#reason);
    let fail!: (reason: Error) => void;
    const reply = new Promise<T>((resolve, reject) => {
      this.#waiting.add((fail = reject));
      send((error, value) => (error ? fail(error as Error) : resolve(value)));
    });
    const late = () => this.end(new Error(`${this.#address} did not answer within ${timeoutMs} ms`));
    return within(timeoutMs, reply, late).finally(() => this.#waiting.delete(fail));
  }

  /** Ends the session too, so that its nodes go at once. */
  async closeSession(): Promise<void> {
    if (this.#reason) return;
    this.client.close();
    await within(this.#timeoutMs, this.ended, () => this.end(new Error(`${this.#address} did not end the session`)));
  }

  end(reason: Error): Error {
    this.#reason ??= reason;
    this.#socket.destroy();
    for (const fail of this.#waiting) fail(this.#reason);
    return this.#reason;
  }
}
