import type { Socket } from 'node:net';
import { hessian2 } from '../codec/hessian/hessian2.js';
import { TandemError, toError } from '../errors.js';
import { BatchWriter } from '../net/batch-writer.js';
import { FrameSplitter } from '../net/frame-splitter.js';
import { formatAddress, type Url } from '../url/url.js';
import { nullableString } from './body.js';
import { beginFrame, endFrame, Flag, framing, headerLength, readHeader, Status, type Header } from './frame.js';
import type { Serializations } from './serializations.js';

/** Takes one kind of frame, requests or responses. The bytes are valid only until the method returns. */
export interface FrameHandler {
  /** False drops the frame unread. */
  admit(header: Header, bodyLength: number): boolean;
  receive(header: Header, bytes: Buffer, start: number, end: number): void;
}

export interface ChannelListener {
  readonly requests: FrameHandler;
  readonly responses: FrameHandler;
  /** A heartbeat of ours was answered. */
  onPong(): void;
  /** The provider is stopping, or with false, has changed its mind. */
  onReadOnly(readOnly: boolean): void;
  /** The peer has caught up with what was written. */
  onDrain(): void;
  onClose(reason: Error | undefined): void;
}

export interface ChannelSettings {
  /** A consumer sends heartbeats. A provider stops reading from a peer that does not read its answers. */
  readonly side: 'consumer' | 'provider';
  readonly heartbeatMs: number;
  /** How long the peer may be silent before the socket is given up. */
  readonly silenceMs: number;
  readonly serializations: Serializations;
}

export function heartbeatOf(url: Url): Pick<ChannelSettings, 'heartbeatMs' | 'silenceMs'> {
  const configured = url.integer('heartbeat', 0);
  const heartbeatMs = configured > 0 ? configured : 60_000;
  return { heartbeatMs, silenceMs: Math.max(url.integer('heartbeat.timeout', 3 * heartbeatMs), 2 * heartbeatMs) };
}

const longestEvent = 64;
/** How long a closing socket may take to deliver its last bytes. */
const lingerMs = 1000;

/** One socket speaking dubbo://: framing, heartbeats and events. Either side may send requests. */
export class Channel {
  readonly writer: BatchWriter;
  readonly remoteAddress: string;
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #settings: ChannelSettings;
  readonly #listener: ChannelListener;
  #silentTicks = 0;

  constructor(socket: Socket, settings: ChannelSettings, listen: (channel: Channel) => ChannelListener) {
    this.#socket = socket.setNoDelay();
    this.#settings = settings;
    this.writer = new BatchWriter(socket);
    this.remoteAddress = formatAddress(socket.remoteAddress?.replace(/^::ffff:/, '') ?? '', socket.remotePort ?? 0);
    this.#listener = listen(this);

    const splitter = new FrameSplitter(framing, {
      admit: (bytes, start, length) => this.#admit(readHeader(bytes, start), length - headerLength),
      receive: (bytes, start, end) => this.#receive(readHeader(bytes, start), bytes, start + headerLength, end),
    });
    // Silence is counted in ticks, not by the clock, so that a stall of our own is not blamed on the peer.
    const tickMs = settings.heartbeatMs / 2;
    const ticker = setInterval(() => this.#tick(this.#silentTicks++ * tickMs), tickMs);
    let reason: Error | undefined;

    socket.on('data', (chunk: Buffer) => {
      this.#silentTicks = 0;
      try {
        splitter.push(chunk);
      } catch (error) {
        socket.destroy(toError(error));
      }
      if (settings.side === 'provider' && this.writer.congested) socket.pause();
    });
    socket.on('drain', () => {
      socket.resume();
      this.#listener.onDrain();
    });
    socket.on('error', (error) => (reason ??= error));
    socket.on('end', () => void this.close());
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        clearInterval(ticker);
        this.#listener.onClose(reason);
        resolve();
      });
    });
  }

  /** False once it has begun to close. */
  get open(): boolean {
    return this.#socket.writable;
  }

  ping(): void {
    this.#sendEvent(Flag.twoWay, null);
  }

  announceReadOnly(): void {
    this.#sendEvent(0, 'R');
  }

  /** Sends what is written, then ends the socket. */
  close(): Promise<void> {
    this.writer.flush();
    this.#socket.destroySoon();
    const timer = setTimeout(() => this.#socket.destroy(), lingerMs);
    return this.closed.finally(() => clearTimeout(timer));
  }

  #tick(silentMs: number): void {
    const { side, heartbeatMs, silenceMs } = this.#settings;
    if (silentMs >= silenceMs)
      this.#socket.destroy(new TandemError('SILENT_PEER', `it sent nothing for ${silenceMs} ms`));
    else if (side === 'consumer' && silentMs >= heartbeatMs / 2) this.ping();
  }

  #admit(header: Header, bodyLength: number): boolean {
    if (header.flags & Flag.event) return bodyLength <= longestEvent;
    return this.#handlerOf(header).admit(header, bodyLength);
  }

  #receive(header: Header, bytes: Buffer, start: number, end: number): void {
    if (header.flags & Flag.event) this.#receiveEvent(header, bytes, start, end);
    else this.#handlerOf(header).receive(header, bytes, start, end);
  }

  #handlerOf({ flags }: Header): FrameHandler {
    return flags & Flag.request ? this.#listener.requests : this.#listener.responses;
  }

  #receiveEvent({ flags, idHigh, idLow }: Header, bytes: Buffer, start: number, end: number): void {
    if (!(flags & Flag.request)) return this.#listener.onPong();
    if (flags & Flag.twoWay) {
      // A heartbeat is answered with its own body, which is right in any serialization.
      const { out } = this.writer;
      const frame = beginFrame(out);
      out.bytes(bytes.subarray(start, end));
      endFrame(out, frame, Flag.event | (flags & Flag.serialization), Status.ok, idHigh, idLow);
      return this.writer.send();
    }
    const event = this.#settings.serializations.ofFrame(flags)?.reader(bytes, start, end).read(nullableString);
    if (event === 'R' || event === 'W') this.#listener.onReadOnly(event === 'R');
  }

  #sendEvent(twoWay: number, event: string | null): void {
    const { out } = this.writer;
    const frame = beginFrame(out);
    hessian2.writer(out).write(nullableString, event);
    endFrame(out, frame, Flag.request | Flag.event | twoWay | hessian2.id, 0, 0, 0);
    this.writer.send();
  }
}
