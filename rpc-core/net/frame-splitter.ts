import { ByteWriter } from '../codec/byte-writer.js';
import { TandemError } from '../errors.js';

/** A binary protocol whose frames start with two magic bytes and say how long they are. */
export interface Framing {
  readonly magic: number;
  readonly headerLength: number;
  /** The length of the frame at `start`, header included. */
  frameLength(bytes: Buffer, start: number): number;
}

/** The bytes handed to these methods are valid only until they return. */
export interface FrameReceiver {
  /** Sees each header first. False drops the frame, and its body is never buffered. */
  admit(bytes: Buffer, start: number, length: number): boolean;
  receive(bytes: Buffer, start: number, end: number): void;
}

/** Cuts a byte stream into frames. Only a frame that spans several chunks is copied. */
export class FrameSplitter {
  readonly #framing: Framing;
  readonly #receiver: FrameReceiver;
  /** Grows with the bytes that came, never with those that a header claims. */
  readonly #partial = new ByteWriter(1024);
  /** The length of the admitted frame in `#partial`; 0 while its header is incomplete. */
  #length = 0;
  #toDrop = 0;

  constructor(framing: Framing, receiver: FrameReceiver) {
    this.#framing = framing;
    this.#receiver = receiver;
  }

  /** @throws BAD_FRAME, or what the receiver throws. The stream cannot be read further. */
  push(chunk: Buffer): void {
    let at = 0;
    while (at < chunk.length) {
      if (this.#toDrop > 0) at = this.#drop(chunk, at);
      else if (this.#partial.length === 0 && chunk.length - at >= this.#framing.headerLength)
        at = this.#start(chunk, at);
      else at = this.#continue(chunk, at);
    }
  }

  #drop(chunk: Buffer, at: number): number {
    const count = Math.min(this.#toDrop, chunk.length - at);
    this.#toDrop -= count;
    return at + count;
  }

  #start(chunk: Buffer, at: number): number {
    const length = this.#measure(chunk, at);
    if (!this.#receiver.admit(chunk, at, length)) {
      this.#toDrop = length;
      return at;
    }
    if (at + length <= chunk.length) {
      this.#receiver.receive(chunk, at, at + length);
      return at + length;
    }
    this.#length = length;
    this.#partial.bytes(chunk.subarray(at));
    return chunk.length;
  }

  #continue(chunk: Buffer, at: number): number {
    const partial = this.#partial;
    const { headerLength } = this.#framing;
    const end = Math.min(chunk.length, at + (this.#length || headerLength) - partial.length);
    partial.bytes(chunk.subarray(at, end));
    if (partial.length >= 2) this.#checkMagic(partial.buffer, 0);

    if (this.#length === 0 && partial.length === headerLength) {
      const length = this.#measure(partial.buffer, 0);
      if (this.#receiver.admit(partial.buffer, 0, length)) this.#length = length;
      else {
        this.#toDrop = length - headerLength;
        partial.length = 0;
      }
    }
    if (this.#length > 0 && partial.length === this.#length) {
      this.#length = 0;
      const frame = partial.take();
      this.#receiver.receive(frame, 0, frame.length);
    }
    return end;
  }

  #measure(bytes: Buffer, start: number): number {
    this.#checkMagic(bytes, start);
    const length = this.#framing.frameLength(bytes, start);
    if (length < this.#framing.headerLength) throw new TandemError('BAD_FRAME', `a frame claims ${length} bytes`);
    return length;
  }

  #checkMagic(bytes: Buffer, start: number): void {
    const magic = bytes.readUInt16BE(start);
    if (magic === this.#framing.magic) return;
    const hex = (value: number) => `0x${value.toString(16).padStart(4, '0')}`;
    throw new TandemError('BAD_FRAME', `a frame starts with ${hex(magic)}, not ${hex(this.#framing.magic)}`);
  }
}
