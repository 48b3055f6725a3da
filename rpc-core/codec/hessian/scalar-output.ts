import type { ByteWriter } from '../byte-writer.js';
import { isInt } from '../values/scalars.js';
import { intZeros, longZeros, Tag } from './tags.js';

const chunkLength = 0x8000;

/** Writes the forms of Hessian that need no table, each in the shortest way. */
export class ScalarOutput {
  constructor(protected readonly out: ByteWriter) {}

  null(): void {
    this.out.byte(Tag.null);
  }

  boolean(value: boolean): void {
    this.out.byte(value ? Tag.true : Tag.false);
  }

  int(value: number): void {
    if (value >= -16 && value <= 47) this.out.byte(intZeros[0] + value);
    else this.#wider(value, intZeros, Tag.int);
  }

  long(value: bigint): void {
    const small = Number(value);
    if (small >= -8 && small <= 15) this.out.byte(longZeros[0] + small);
    else if (isInt(small)) this.#wider(small, longZeros, Tag.long32);
    else this.#int64(Tag.long, value);
  }

  double(value: number): void {
    const thousandths = (value * 1000) | 0;
    if (isInt(value) && value >= -0x8000 && value < 0x8000) {
      if (value === 0 || value === 1) this.out.byte(Tag.doubleZero + value);
      else if (value >= -0x80 && value < 0x80) this.#tagged(Tag.double8, value, 1);
      else this.#tagged(Tag.double16, value, 2);
    } else if (thousandths !== 0 && 0.001 * thousandths === value) {
      this.#tagged(Tag.doubleThousandths, thousandths, 4);
    } else {
      const { out } = this;
      out.byte(Tag.double);
      out.length = out.reserve(8).writeDoubleBE(value, out.length);
    }
  }

  protected plainDate(value: Date): void {
    const ms = value.getTime();
    if (ms % 60_000 === 0 && isInt(ms / 60_000)) this.#tagged(Tag.dateMinutes, ms / 60_000, 4);
    else this.#int64(Tag.dateMs, BigInt(ms));
  }

  string(value: string): void {
    let start = 0;
    while (value.length - start > chunkLength) {
      const splitsPair = (value.charCodeAt(start + chunkLength - 1) & 0xfc00) === 0xd800;
      const length = splitsPair ? chunkLength - 1 : chunkLength;
      this.#tagged(Tag.stringChunk, length, 2);
      this.#units(value.slice(start, (start += length)));
    }
    const length = value.length - start;
    if (length < 32) this.out.byte(Tag.shortString + length);
    else if (length < 1024) this.#tagged(Tag.mediumString + (length >> 8), length, 1);
    else this.#tagged(Tag.string, length, 2);
    this.#units(start === 0 ? value : value.slice(start));
  }

  bytes(value: Uint8Array): void {
    let start = 0;
    while (value.length - start > chunkLength) {
      this.#tagged(Tag.binaryChunk, chunkLength, 2);
      this.out.bytes(value.subarray(start, (start += chunkLength)));
    }
    const length = value.length - start;
    if (length < 16) this.out.byte(Tag.shortBinary + length);
    else if (length < 1024) this.#tagged(Tag.mediumBinary + (length >> 8), length, 1);
    else this.#tagged(Tag.binary, length, 2);
    this.out.bytes(value.subarray(start));
  }

  /** Not UTF-8: each UTF-16 unit is encoded alone, as Java throws on a four-byte sequence. */
  #units(text: string): void {
    const { out } = this;
    const { length } = text;
    const buffer = out.reserve(length * 3);
    let at = out.length;
    if (length > 24 && buffer.write(text, at) === length) {
      out.length += length; // it was all ASCII
      return;
    }
    for (let index = 0; index < length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x80) {
        buffer[at++] = unit;
        continue;
      }
      if (unit < 0x800) {
        buffer[at++] = 0xc0 | (unit >> 6);
      } else {
        buffer[at++] = 0xe0 | (unit >> 12);
        buffer[at++] = 0x80 | ((unit >> 6) & 0x3f);
      }
      buffer[at++] = 0x80 | (unit & 0x3f);
    }
    out.length = at;
  }

  #wider(value: number, zeros: readonly [number, number, number], fullTag: number): void {
    if (value >= -0x800 && value < 0x800) this.#tagged(zeros[1] + (value >> 8), value, 1);
    else if (value >= -0x40000 && value < 0x40000) this.#tagged(zeros[2] + (value >> 16), value, 2);
    else this.#tagged(fullTag, value, 4);
  }

  /** A tag, then the low `count` bytes of the value. */
  #tagged(tag: number, value: number, count: number): void {
    const { out } = this;
    const buffer = out.reserve(count + 1);
    buffer[out.length++] = tag;
    for (let shift = 8 * (count - 1); shift >= 0; shift -= 8) buffer[out.length++] = value >> shift;
  }

  #int64(tag: number, value: bigint): void {
    const { out } = this;
    out.byte(tag);
    out.length = out.reserve(8).writeBigInt64BE(value, out.length);
  }
}
