import { truncated } from './limits.js';

/** Small, because a string that is cut from a window may keep all of it in memory. */
const windowLength = 512;

/** Reads big-endian numbers from `bytes[offset, end)`, and never beyond. */
export class ByteReader {
  /** A stretch of the bytes as text. One call into Node for many strings costs far less than one for each. */
  #window = '';
  #windowStart = 0;

  constructor(
    readonly bytes: Buffer,
    public offset: number,
    readonly end: number,
  ) {}

  /** Steps over `count` bytes, and returns where they start. */
  skip(count: number): number {
    const start = this.offset;
    if (count > this.end - start) throw truncated();
    this.offset = start + count;
    return start;
  }

  /** Steps over these bytes, if they are what comes next. */
  skipIfNext(expected: Uint8Array): boolean {
    const { bytes, offset } = this;
    if (expected.length > this.end - offset) return false;
    for (let index = 0; index < expected.length; index++) if (bytes[offset + index] !== expected[index]) return false;
    this.offset += expected.length;
    return true;
  }

  peek(): number {
    if (this.offset >= this.end) throw truncated();
    return this.bytes[this.offset]!;
  }

  uint8(): number {
    if (this.offset >= this.end) throw truncated();
    return this.bytes[this.offset++]!;
  }

  uint16(): number {
    return (this.uint8() << 8) | this.uint8();
  }

  int32(): number {
    return (this.uint16() << 16) | this.uint16();
  }

  /** The next `length` bytes as text; undefined, and nothing is read, unless all are ASCII. */
  ascii(length: number): string | undefined {
    const { bytes, offset } = this;
    const end = offset + length;
    if (end > this.end) throw truncated();
    for (let at = offset; at < end; at++) if (bytes[at]! >= 0x80) return undefined;
    this.offset = end;
    if (offset < this.#windowStart || end > this.#windowStart + this.#window.length) {
      this.#window = bytes.toString('latin1', offset, Math.max(end, Math.min(this.end, offset + windowLength)));
      this.#windowStart = offset;
    }
    return this.#window.slice(offset - this.#windowStart, end - this.#windowStart);
  }
}
