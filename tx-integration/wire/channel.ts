import type { Socket } from 'node:net';
import { detached } from '../../rpc-core/call/context.js';
import { messageOf, RpcError, TandemError, toError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import { BatchWriter } from '../../rpc-core/net/batch-writer.js';
import { FrameSplitter } from '../../rpc-core/net/frame-splitter.js';
import { Unanswered, type Sent } from '../../rpc-core/net/unanswered.js';
import { formatAddress } from '../../rpc-core/url/url.js';
import { failedResponse, isAnswered, type Body, type Request, type Response } from './bodies.js';
import { tooLarge } from './fields.js';
import { Compressor, FrameType, framing, readFrame, writeFrame, type Frame } from './frame.js';
import type { Head } from './head.js';
import type { RequestOf, RequestType, ResponseOf } from './messages.js';
import { seataVersion, vocabularyOf } from './versions.js';

/** A request without a handler, or whose handler throws, is answered with the failure `Unknown`. */
export type Handlers = {
  readonly [T in RequestType]?: (request: RequestOf<T>) => ResponseOf<T> | Promise<ResponseOf<T>>;
};

export interface ChannelOptions {
  /** A client pings. A coordinator stops reading from a peer that does not read its answers. */
  readonly role: 'client' | 'coordinator';
  readonly handlers: Handlers;
  readonly logger: Logger;
  /** Three of these without a byte from the peer end the connection. Seata's is 5 s. */
  readonly heartbeatMs?: number;
  /** A longer frame ends the connection. By default Seata's 8 MiB. */
  readonly largestFrame?: number;
  /** Hears the head map of each heartbeat that has one. */
  readonly onHead?: ((head: Head, channel: Channel) => void) | undefined;
  /** Called once, before the waiting requests are rejected. */
  readonly onClose?: (reason: Error) => void;
}

interface Waiting extends Sent {
  readonly type: RequestType;
  readonly timeoutMs: number;
  resolve(response: unknown): void;
  reject(error: Error): void;
}

const silentBeatsAllowed = 3;

/** One Seata connection. Either end may send requests. */
export class Channel implements Closable {
  /** The peer's `host:port`. */
  readonly address: string;
  readonly #socket: Socket;
  readonly #options: ChannelOptions;
  readonly #writer: BatchWriter;
  readonly #waiting = new Unanswered<Waiting>((waiting) => this.#expire(waiting));
  readonly #heartbeat: NodeJS.Timeout;
  readonly #socketClosed: Promise<void>;
  #peer = vocabularyOf(seataVersion);
  /** Counted in beats and not by the clock, so that a stall of this process is not blamed on the peer. */
  #silentBeats = 0;
  #open = true;

  /** Takes over a connected socket. */
  constructor(socket: Socket, options: ChannelOptions) {
    this.address = formatAddress(socket.remoteAddress ?? 'unknown', socket.remotePort ?? 0);
    this.#socket = socket;
    this.#options = options;
    this.#writer = new BatchWriter(socket);
    this.#heartbeat = detached(() => setInterval(() => this.#beat(), options.heartbeatMs ?? 5000));
    this.#socketClosed = new Promise((resolve) => socket.once('close', () => resolve()));

    const splitter = new FrameSplitter(framing, {
      admit: (_bytes, _start, length) => {
        if (length > (options.largestFrame ?? length))
          throw tooLarge("The peer's frame", length, options.largestFrame!);
        return this.#open;
      },
      receive: (bytes, start, end) => this.#receive(readFrame(bytes.subarray(start, end), this.#peer)),
    });
    socket.setNoDelay(true);
    socket.on('data', (chunk: Buffer) => {
      this.#silentBeats = 0;
      try {
        splitter.push(chunk);
      } catch (err) {
        options.logger.warn({ peer: this.address, err }, 'Closing a Seata connection whose bytes cannot be read');
        this.destroy(toError(err));
      }
      if (options.role === 'coordinator' && this.#writer.congested) socket.pause();
    });
    socket.on('drain', () => socket.resume());
    socket.on('error', (error) => this.destroy(error));
    socket.on('close', () => this.destroy(new TandemError('CONNECTION_LOST', 'the peer closed the connection')));
  }

  get isOpen(): boolean {
    return this.#open;
  }

  /** How many requests await their response. */
  get active(): number {
    return this.#waiting.size;
  }

  /**
   * Resolves with the peer's response, also if that holds a `failure`.
   * @throws RpcError: `CLOSED` or `INVALID_ARGUMENT` if nothing was sent, else `TIMEOUT` or `CONNECTION_LOST`.
   */
  request<T extends RequestType>(type: T, fields: RequestOf<T>, timeoutMs: number): Promise<ResponseOf<T>> {
    return new Promise((resolve, reject) => {
      const id = this.#sendRequest(FrameType.Request, type, fields);
      this.#waiting.add({ id, expiresAt: performance.now() + timeoutMs, type, timeoutMs, resolve, reject });
    });
  }

  /** Sends a request that has no response. Does nothing once closed. */
  notify<T extends RequestType>(type: T, fields: RequestOf<T>): void {
    if (this.#open) this.#sendRequest(FrameType.OneWay, type, fields);
  }

  /** Sends a heartbeat with a head map. Does nothing once closed. */
  tell(head: Head): void {
    const type = this.#options.role === 'client' ? FrameType.Ping : FrameType.Pong;
    if (this.#open) this.#send(type, this.#waiting.nextId(), Compressor.None, undefined, head);
  }

  /** Hands what has been written to the operating system, then ends the connection. */
  close(): Promise<void> {
    this.#writer.flush();
    this.destroy(new TandemError('CLOSED', 'this side closed the connection'));
    return this.#socketClosed;
  }

  destroy(reason: Error): void {
    if (!this.#open) return;
    this.#open = false;
    clearInterval(this.#heartbeat);
    this.#socket.destroy();
    this.#options.onClose?.(reason);
    for (const waiting of this.#waiting.takeAll()) {
      const message = `The connection to ${this.address} ended before ${waiting.type} was answered: ${reason.message}`;
      waiting.reject(new RpcError({ code: 'CONNECTION_LOST', outcome: 'unknown', message, cause: reason }));
    }
  }

  #sendRequest<T extends RequestType>(frameType: number, type: T, fields: RequestOf<T>): number {
    if (!this.#open) {
      const message = `The connection to ${this.address} is closed`;
      throw new RpcError({ code: 'CLOSED', outcome: 'not-sent', message });
    }
    const id = this.#waiting.nextId();
    try {
      this.#send(frameType, id, Compressor.None, { kind: 'request', type, fields } as Request);
    } catch (cause) {
      const message = `${type} cannot be sent: ${messageOf(cause)}`;
      throw new RpcError({ code: 'INVALID_ARGUMENT', outcome: 'not-sent', message, cause });
    }
    return id;
  }

  #send(type: number, id: number, compressor: number, body?: Body, head?: Head): void {
    writeFrame(this.#writer.out, { type, id, compressor, body, head }, this.#peer);
    this.#writer.send();
  }

  #beat(): void {
    if (++this.#silentBeats > silentBeatsAllowed) {
      this.destroy(new TandemError('CONNECTION_LOST', `the peer was silent for ${silentBeatsAllowed} heartbeats`));
    } else if (this.#options.role === 'client') this.#send(FrameType.Ping, this.#waiting.nextId(), Compressor.None);
  }

  #receive(frame: Frame): void {
    const { body } = frame;
    if (body === undefined) {
      if (frame.type === FrameType.Ping) this.#send(FrameType.Pong, frame.id, Compressor.None);
      if (frame.head) this.#options.onHead?.(frame.head, this);
    } else if (body.kind === 'response') this.#settle(frame.id, body);
    else if (body.kind === 'request' || body.kind === 'mergedRequests') void this.#serve(frame, body);
    else {
      // Merged and batch responses only follow merged requests. We send none: one write carries many frames anyway.
      const what = body.kind === 'unknown' ? body.code : body.kind;
      this.#options.logger.warn({ peer: this.address, type: what }, 'Ignoring a Seata message of an unknown type');
    }
  }

  #settle(id: number, response: Response): void {
    const waiting = this.#waiting.get(id);
    if (waiting?.type !== response.type) return; // it came after the timeout
    this.#waiting.remove(waiting);
    this.#learnVersion(response);
    waiting.resolve(response.fields);
  }

  #expire(waiting: Waiting): void {
    this.#waiting.remove(waiting);
    const message = `${this.address} did not answer ${waiting.type} within ${waiting.timeoutMs} ms`;
    waiting.reject(new RpcError({ code: 'TIMEOUT', outcome: 'unknown', message }));
  }

  #learnVersion(message: Request | Response): void {
    if (message.type === 'registerTm' || message.type === 'registerRm')
      this.#peer = vocabularyOf(message.fields.version);
  }

  async #serve(frame: Frame, body: Extract<Body, { kind: 'request' | 'mergedRequests' }>): Promise<void> {
    const answer: Body =
      body.kind === 'request'
        ? await this.#answer(body)
        : { kind: 'mergedResponses', parts: await Promise.all(body.parts.map((part) => this.#answer(part))) };
    if (!this.#open || (body.kind === 'request' && !isAnswered(body.type))) return;
    try {
      this.#send(FrameType.Response, frame.id, frame.compressor, answer);
    } catch (err) {
      this.#options.logger.error({ peer: this.address, err }, 'A Seata response cannot be encoded');
    }
  }

  async #answer(request: Request): Promise<Response> {
    this.#learnVersion(request);
    const { type } = request;
    const handler = this.#options.handlers[type] as ((fields: unknown) => unknown) | undefined;
    try {
      if (handler === undefined) throw new TandemError('SEATA_UNSUPPORTED', `${type} is not served here`);
      return { kind: 'response', type, fields: await handler(request.fields) } as Response;
    } catch (err) {
      if (this.#open) this.#options.logger.warn({ peer: this.address, type, err }, 'A Seata request failed');
      const fields = failedResponse(type, { code: 'Unknown', message: messageOf(err) });
      return { kind: 'response', type, fields } as Response;
    }
  }
}
