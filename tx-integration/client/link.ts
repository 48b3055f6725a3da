import { connect, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import { detached } from '../../rpc-core/call/context.js';
import { TandemError, toError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { backoffMs } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';
import { parseAddress } from '../../rpc-core/url/url.js';
import { Channel, type ChannelOptions, type Handlers } from '../wire/channel.js';
import type { RequestOf } from '../wire/messages.js';

export interface LinkOptions {
  readonly identity: RequestOf<'registerTm'>;
  readonly tls: ConnectionOptions | undefined;
  readonly handlers: Handlers;
  readonly logger: Logger;
  readonly onHead?: ChannelOptions['onHead'];
  resourceIds(): string[];
}

type State =
  | { name: 'down'; timer?: NodeJS.Timeout }
  /** Until the coordinator has accepted this client and all of its resources. */
  | { name: 'connecting'; socket: Socket; attempt: Promise<void> }
  | { name: 'up'; channel: Channel }
  | { name: 'closed' };

const reconnection = { firstMs: 100, longestMs: 3000 };
const handshakeMs = 10_000;

/** The connection to one coordinator, for the manager and the resource side alike. It comes back by itself. */
export class Link implements Closable {
  /** Why the link is not up. */
  lastFailure: Error | undefined;
  /** How this coordinator's XIDs start. It may know itself by another address than the one that we dial. */
  xidPrefix: string;
  /** How the XIDs start that it has enlisted branches in: its own, and those of the rest of its cluster. */
  readonly servedPrefixes = new Set<string>();
  /** False lets a connection that ends stay ended. */
  wanted = true;
  readonly #options: LinkOptions;
  #state: State = { name: 'down' };
  #failures = 0;

  constructor(
    readonly address: string,
    options: LinkOptions,
  ) {
    this.#options = options;
    this.xidPrefix = `${address}:`;
  }

  get channel(): Channel | undefined {
    return this.#state.name === 'up' ? this.#state.channel : undefined;
  }

  /** Connects now, unless that is done or under way. Rejects if this attempt fails. */
  connect(): Promise<void> {
    const state = this.#state;
    if (state.name === 'up') return Promise.resolve();
    if (state.name === 'connecting') return state.attempt;
    if (state.name === 'closed') return Promise.reject(new TandemError('CLOSED', 'the link has been closed'));
    clearTimeout(state.timer);
    return detached(() => {
      const { tls } = this.#options;
      const target = parseAddress(this.address)!;
      const socket = tls ? connectTls({ ...target, ...tls }) : connect(target);
      const attempt = this.#handshake(socket).catch((error: unknown) => {
        socket.destroy();
        this.#lost(toError(error));
        throw error;
      });
      this.#state = { name: 'connecting', socket, attempt };
      return attempt;
    });
  }

  /** Tells the coordinator of a new resource. If that fails, the next connection tells it of all. */
  async announce(resourceId: string): Promise<void> {
    if (this.#state.name !== 'up') return;
    const { channel } = this.#state;
    await this.#register(channel, [resourceId]).catch((error: unknown) => channel.destroy(toError(error)));
  }

  async close(): Promise<void> {
    const state = this.#state;
    this.#state = { name: 'closed' };
    if (state.name === 'down') clearTimeout(state.timer);
    else if (state.name === 'connecting') state.socket.destroy(new TandemError('CLOSED', 'the link has been closed'));
    else if (state.name === 'up') await state.channel.close();
  }

  async #handshake(socket: Socket): Promise<void> {
    const { identity, handlers, logger, tls, onHead } = this.#options;
    await new Promise((resolve, reject) => {
      const late = () => socket.destroy(new TandemError('TIMEOUT', `no connection within ${handshakeMs} ms`));
      socket.setTimeout(handshakeMs, late).on('error', reject);
      socket.once(tls ? 'secureConnect' : 'connect', resolve);
    });
    socket.setTimeout(0);
    const onClose = (reason: Error) => void (this.channel === channel && this.#lost(reason));
    const channel: Channel = new Channel(socket, { role: 'client', handlers, logger, onHead, onClose });
    if (!(await channel.request('registerTm', identity, handshakeMs)).identified) throw refused();

    const told = new Set<string>();
    for (let fresh; (fresh = this.#options.resourceIds().filter((id) => !told.has(id))).length > 0;) {
      await this.#register(channel, fresh);
      for (const id of fresh) told.add(id);
    }
    if (this.#state.name === 'closed' || !channel.isOpen) throw new TandemError('CLOSED', 'the connection ended');
    if (this.lastFailure) logger.info({ coordinator: this.address }, 'The coordinator is back');
    this.#state = { name: 'up', channel };
    this.#failures = 0;
    this.lastFailure = undefined;
  }

  async #register(channel: Channel, resourceIds: string[]): Promise<void> {
    const request = { ...this.#options.identity, resourceIds: resourceIds.join(',') };
    if (!(await channel.request('registerRm', request, handshakeMs)).identified) throw refused();
  }

  #lost(err: Error): void {
    if (this.#state.name === 'closed') return;
    this.#state = { name: 'down' };
    if (!this.wanted) return;
    if (!this.lastFailure) this.#options.logger.warn({ coordinator: this.address, err }, 'A coordinator is away');
    this.lastFailure = err;
    const again = () => void this.connect().catch(() => {});
    this.#state.timer = setTimeout(again, backoffMs(reconnection, ++this.#failures));
  }
}

function refused(): TandemError {
  return new TandemError('FORBIDDEN', 'it refused this client; check that both have the same secret');
}
