import type { ByteReader } from '../byte-reader.js';
import { ValueError } from '../serialization.js';
import { check } from '../values/scalars.js';
import type { Wire } from '../wire.js';
import { intZeros, longZeros, Tag } from './tags.js';

/** Reads the rest of a form that needs no table. */
export function readScalar(input: ByteReader, tag: number): Wire {
  if (tag < Tag.shortBinary) return readUnits(input, tag);
  if (tag >= 0x80) {
    if (tag < 0xc0) return tag - intZeros[0];
    if (tag < 0xd0) return ((tag - intZeros[1]) << 8) | input.uint8();
    if (tag < 0xd8) return ((tag - intZeros[2]) << 16) | input.uint16();
    if (tag < 0xf0) return BigInt(tag - longZeros[0]);
    return BigInt(((tag - longZeros[1]) << 8) | input.uint8());
  }
  if (tag < Tag.mediumString) return readBinary(input, tag);
  if (tag < Tag.mediumBinary) return readString(input, tag);
  if (tag < 0x38) return readBinary(input, tag);
  if (tag < 0x40) return BigInt(((tag - longZeros[2]) << 16) | input.uint16());

  switch (tag) {
    case Tag.null:
      return null;
    case Tag.true:
    case Tag.false:
      return tag === Tag.true;
    case Tag.int:
      return input.int32();
    case Tag.long32:
      return BigInt(input.int32());
    case Tag.long:
      return input.bytes.readBigInt64BE(input.skip(8));
    case Tag.doubleZero:
    case Tag.doubleOne:
      return tag - Tag.doubleZero;
    case Tag.double8:
      return (input.uint8() << 24) >> 24;
    case Tag.double16:
      return (input.uint16() << 16) >> 16;
    case Tag.doubleThousandths:
      return 0.001 * input.int32(); // as Java does it: dividing by 1000 rounds differently
    case Tag.double:
      return input.bytes.readDoubleBE(input.skip(8));
    case Tag.dateMinutes:
      return new Date(input.int32() * 60_000);
    case Tag.dateMs:
      return check.date(new Date(input.int32() * 2 ** 32 + (input.int32() >>> 0)));
    case Tag.string:
    case Tag.stringChunk:
      return readString(input, tag);
    case Tag.binary:
    case Tag.binaryChunk:
      return readBinary(input, tag);
    default:
      throw unexpected(tag, 'a value');
  }
}

export function unexpected(tag: number, expected: string): ValueError {
  return new ValueError(`the Hessian byte 0x${tag.toString(16).padStart(2, '0')} does not start ${expected}`);
}

export function readString(input: ByteReader, firstTag: number): string {
  let text = '';
  let tag = firstTag;
  for (; tag === Tag.stringChunk; tag = input.uint8()) text += readUnits(input, input.uint16());
  if (tag < Tag.shortBinary) return text + readUnits(input, tag);
  if (tag === Tag.string) return text + readUnits(input, input.uint16());
  if (tag < Tag.mediumString || tag >= Tag.mediumBinary) throw unexpected(tag, 'a string');
  return text + readUnits(input, ((tag - Tag.mediumString) << 8) | input.uint8());
}

/** A length counts UTF-16 units, and each is encoded alone in one to three bytes. */
function readUnits(input: ByteReader, count: number): string {
  const ascii = input.ascii(count);
  if (ascii !== undefined) return ascii;
  const units: number[] = [];
  let text = '';
  for (let index = 0; index < count; index++) {
    const first = input.uint8();
    if (first < 0x80) units.push(first);
    else if (first >> 5 === 0b110) units.push(((first & 0x1f) << 6) | continuation(input));
    else if (first >> 4 === 0b1110)
      units.push(((first & 0x0f) << 12) | (continuation(input) << 6) | continuation(input));
    else throw unexpected(first, 'a character');
    if (units.length === 1024) text += String.fromCharCode(...units.splice(0));
  }
  return text + String.fromCharCode(...units);
}

function continuation(input: ByteReader): number {
  const byte = input.uint8();
  if (byte >> 6 !== 0b10) throw unexpected(byte, 'the rest of a character');
  return byte & 0x3f;
}

/** Walks the chunks twice, first for their length, so that a run of tiny ones costs no memory. */
function readBinary(input: ByteReader, firstTag: number): Uint8Array {
  const start = input.offset;
  let length = 0;
  eachChunk(input, firstTag, (from, to) => (length += to - from));
  const whole = new Uint8Array(length);
  let filled = 0;
  input.offset = start;
  eachChunk(input, firstTag, (from, to) => (filled += input.bytes.copy(whole, filled, from, to)));
  return whole;
}

function eachChunk(input: ByteReader, firstTag: number, visit: (start: number, end: number) => void): void {
  for (let tag = firstTag; ; tag = input.uint8()) {
    visit(input.skip(chunkLength(input, tag)), input.offset);
    if (tag !== Tag.binaryChunk) return;
  }
}

function chunkLength(input: ByteReader, tag: number): number {
  if (tag === Tag.binary || tag === Tag.binaryChunk) return input.uint16();
  if (tag >= Tag.shortBinary && tag < Tag.mediumString) return tag - Tag.shortBinary;
  if (tag >= Tag.mediumBinary && tag < 0x38) return ((tag - Tag.mediumBinary) << 8) | input.uint8();
  throw unexpected(tag, 'binary data');
}
