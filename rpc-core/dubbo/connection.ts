import { connect, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import { detached } from '../call/context.js';
import type { Invocation, Result } from '../call/invoker.js';
import { messageOf } from '../errors.js';
import { backoffMs } from '../lifecycle/waiting.js';
import type { Logger } from '../logger.js';
import type { Url } from '../url/url.js';
import { OfferedCallbacks } from './callbacks.js';
import { Channel, heartbeatOf, type ChannelSettings } from './channel.js';
import { IncomingCalls } from './incoming.js';
import { OutgoingCalls, unreachable } from './outgoing.js';
import type { RequestPlan } from './request.js';
import type { Serializations } from './serializations.js';

type State =
  | { readonly name: 'connecting'; readonly socket: Socket; readonly done: Promise<void> }
  /** `readOnly`: the provider is stopping. Its calls under way will finish, and it gets no new ones. */
  | { readonly name: 'open'; readonly channel: Channel; readOnly: boolean }
  /** Between attempts. A call does not wait for the timer: it starts the next attempt itself. */
  | { readonly name: 'down'; readonly timer: NodeJS.Timeout }
  | { readonly name: 'closed' };

const reconnection = { firstMs: 100, longestMs: 5000 };

/** The one connection to an address, shared by all the services there. It reconnects until it is closed. */
export class Connection {
  readonly callbacks = new OfferedCallbacks();
  readonly #calls: OutgoingCalls;
  readonly #settings: ChannelSettings;
  readonly #connectTimeoutMs: number;
  #state: State = { name: 'closed' };
  /** Since the provider last showed life. A frozen process still accepts connections, so only a heartbeat resets it. */
  #failures = 0;

  constructor(
    private readonly url: Url,
    private readonly tls: ConnectionOptions | undefined,
    serializations: Serializations,
    private readonly logger: Logger,
  ) {
    this.#calls = new OutgoingCalls(serializations);
    this.#settings = { side: 'consumer', ...heartbeatOf(url), serializations };
    this.#connectTimeoutMs = url.integer('connect.timeout', 3000);
    this.#connect();
  }

  get available(): boolean {
    const state = this.#state;
    return this.#failures === 0 && (state.name === 'open' ? !state.readOnly : state.name === 'connecting');
  }

  async ready(): Promise<void> {
    if (this.#state.name === 'down') this.#connect();
    if (this.#state.name === 'connecting') await this.#state.done;
  }

  send(plan: RequestPlan, invocation: Invocation): Promise<Result> {
    const state = this.#state;
    if (state.name === 'down') this.#connect();
    else if (state.name === 'open' && state.readOnly) return Promise.reject(unreachable(plan.label, 'it is stopping'));
    return this.#calls.send(plan, invocation);
  }

  /** Resolves once no call is under way. */
  idle(): Promise<void> {
    return this.#calls.idle();
  }

  /** Fails the calls under way. */
  async close(): Promise<void> {
    const state = this.#state;
    this.#state = { name: 'closed' };
    this.#calls.end('this side has closed the connection');
    if (state.name === 'down') clearTimeout(state.timer);
    else if (state.name === 'connecting') state.socket.destroy(new Error('this side has closed the connection'));
    else if (state.name === 'open') await state.channel.close();
  }

  #connect(): void {
    if (this.#state.name === 'down') clearTimeout(this.#state.timer);
    detached(() => {
      const { host, port } = this.url;
      const socket = this.tls ? connectTls({ host, port, ...this.tls }) : connect({ host, port });
      const timeoutMs = this.#connectTimeoutMs;
      const timer = setTimeout(() => socket.destroy(new Error(`no connection within ${timeoutMs} ms`)), timeoutMs);
      const done = new Promise<void>((resolve, reject) => {
        const onError = (error: Error) => {
          clearTimeout(timer);
          this.#lost(error);
          reject(unreachable(`The provider at ${this.url.address}`, messageOf(error), error));
        };
        socket.on('error', onError).once(this.tls ? 'secureConnect' : 'connect', () => {
          clearTimeout(timer);
          this.#opened(socket.off('error', onError));
          resolve();
        });
      });
      done.catch(() => {}); // only `ready` asks how an attempt ended
      this.#state = { name: 'connecting', socket, done };
    });
  }

  #opened(socket: Socket): void {
    const channel = new Channel(socket, this.#settings, (opened) => ({
      requests: new IncomingCalls(opened, this.callbacks, this.#settings.serializations, this.logger),
      responses: this.#calls,
      onPong: () => (this.#failures = 0),
      onReadOnly: (readOnly) => (state.readOnly = readOnly),
      onDrain: () => this.#calls.sendWaiting(),
      onClose: (reason) => this.#lost(reason),
    }));
    const state = { name: 'open' as const, channel, readOnly: false };
    this.#state = state;
    if (this.#failures > 0) channel.ping();
    this.#calls.attach(channel);
  }

  #lost(err: Error | undefined): void {
    const state = this.#state;
    if (state.name === 'closed') return;
    if (this.#failures++ === 0 && !(state.name === 'open' && state.readOnly)) {
      this.logger.info({ err, provider: this.url.address }, 'No connection to a provider; trying again');
    }
    this.#state = { name: 'down', timer: setTimeout(() => this.#connect(), backoffMs(reconnection, this.#failures)) };
    this.#calls.detach(err ? messageOf(err) : 'the provider closed it', err);
  }
}
