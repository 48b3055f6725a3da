import type { ByteReader } from '../byte-reader.js';
import { limits } from '../limits.js';
import { ValueError } from '../serialization.js';
import { check } from '../values/scalars.js';
import { timeFormats, type Parts, type TimeKind } from '../values/time.js';
import { Tag } from './format.js';

export type Scalar = null | boolean | number | bigint | string | Uint8Array | Date | Zoned;

/** An OffsetDateTime, a ZonedDateTime, or an OffsetTime on the first day of 1970. */
export class Zoned {
  constructor(
    readonly dateTime: string,
    readonly zone: string,
  ) {}
}

export const startsString = (tag: number): boolean => tag >= Tag.shortLatin1 && tag <= Tag.gb18030;
const startsInt = (tag: number) => tag <= Tag.int || tag >= 0xf0;
const startsLong = (tag: number) => tag >= Tag.long && tag < 0xf0;

export function readScalar(input: ByteReader): Scalar {
  const tag = input.peek();
  if (startsInt(tag)) return readInt(input);
  if (startsLong(tag)) return readLong(input);
  if (startsString(tag)) return readString(input);
  if (tag === Tag.smallBigInteger || tag === Tag.bigInteger) return readBigInteger(input);
  input.offset++;
  switch (tag) {
    case Tag.null:
      return null;
    case Tag.false:
    case Tag.true:
      return tag === Tag.true;
    case Tag.byte:
      return input.bytes.readInt8(input.skip(1));
    case Tag.short:
      return input.bytes.readInt16BE(input.skip(2));
    case Tag.doubleZero:
    case Tag.doubleOne:
      return tag - Tag.doubleZero;
    case Tag.wholeDouble:
      return Number(readLong(input));
    case Tag.double:
      return input.bytes.readDoubleBE(input.skip(8));
    case Tag.wholeFloat:
      return readInt(input);
    case Tag.float:
      return check.float(input.bytes.readFloatBE(input.skip(4)));
    case Tag.wholeDecimal:
      return String(readLong(input));
    case Tag.decimal:
      return decimalText(readInt(input), readBigInteger(input));
    case Tag.char: {
      const code = readInt(input);
      if (code !== (code & 0xffff)) throw new ValueError(`${code} is not the code of a char`);
      return String.fromCharCode(code);
    }
    case Tag.binary:
      return new Uint8Array(take(input, readCount(input)));
    case Tag.millis:
      return check.date(new Date(Number(input.bytes.readBigInt64BE(input.skip(8)))));
    case Tag.seconds:
      return new Date(input.int32() * 1000);
    case Tag.minutes:
      return new Date(input.int32() * 60_000);
    case Tag.instant:
      return time('instant', [readLong(input), readNanos(input)]);
    case Tag.localDate:
      return readDate(input);
    case Tag.localTime:
      return readTime(input);
    case Tag.localDateTime:
      return readDateTime(input);
    case Tag.zoned:
      return new Zoned(readDateTime(input), check.zoneId(readString(input)));
    default:
      throw misplaced(tag, 'a value');
  }
}

export function readInt(input: ByteReader): number {
  const tag = input.uint8();
  if (!startsInt(tag)) throw misplaced(tag, 'an int');
  if (tag < 0x30 || tag >= 0xf0) return (tag << 24) >> 24;
  if (tag < 0x40) return ((tag - 0x38) << 8) | input.uint8();
  return tag < Tag.int ? ((tag - 0x44) << 16) | input.uint16() : input.int32();
}

export function readCount(input: ByteReader): number {
  const count = readInt(input);
  if (count < 0) throw new ValueError(`${count} is not a length or an index`);
  return count;
}

function readLong(input: ByteReader): bigint {
  if (!startsLong(input.peek())) return BigInt(readInt(input));
  const tag = input.uint8();
  if (tag === Tag.long) return input.bytes.readBigInt64BE(input.skip(8));
  if (tag === Tag.longAsInt) return BigInt(input.int32());
  if (tag < 0xc8) return BigInt(((tag - 0xc4) << 16) | input.uint16());
  return BigInt(tag < 0xd8 ? ((tag - 0xd0) << 8) | input.uint8() : tag - 0xe0);
}

/** Any whole number: the digits of a decimal come in the shortest form that holds them. */
function readBigInteger(input: ByteReader): bigint {
  const tag = input.peek();
  if (tag === Tag.smallBigInteger || tag === Tag.bigInteger) input.offset++;
  if (tag !== Tag.bigInteger) return readLong(input);
  const length = readCount(input);
  if (length === 0 || length > limits.digits / 2) {
    throw new ValueError(`${length} bytes are not a number of up to ${limits.digits} digits`);
  }
  return check.bigInteger(BigInt.asIntN(8 * length, BigInt(`0x${take(input, length).toString('hex')}`)));
}

/** The text that Java's BigDecimal gives, which is what Hessian sends. */
function decimalText(scale: number, unscaled: bigint): string {
  const [sign, digits] = unscaled < 0n ? ['-', String(-unscaled)] : ['', String(unscaled)];
  const exponent = digits.length - 1 - scale;
  const pointed = (text: string, at: number) => (at < text.length ? `${text.slice(0, at)}.${text.slice(at)}` : text);
  if (scale < 0 || exponent < -6) return `${sign}${pointed(digits, 1)}E${exponent < 0 ? '' : '+'}${exponent}`;
  const padded = digits.padStart(scale + 1, '0');
  return sign + pointed(padded, padded.length - scale);
}

export function readString(input: ByteReader): string {
  const tag = input.uint8();
  if (!startsString(tag)) throw misplaced(tag, 'a string');
  const bytes = take(input, tag < Tag.latin1 ? tag - Tag.shortLatin1 : readCount(input));
  if (tag <= Tag.latin1) return bytes.toString('latin1');
  if (tag === Tag.utf8 || tag === Tag.gb18030) return decoded(bytes, tag === Tag.utf8 ? 'utf-8' : 'gb18030');
  if (bytes.length % 2 === 1) throw new ValueError('a UTF-16 string has an odd number of bytes');
  // Without a stated order, UTF-16 is big-endian unless its byte order mark says otherwise.
  const mark = tag === Tag.utf16 && bytes.length > 0 ? bytes.readUInt16BE() : 0;
  const units = bytes.subarray(mark === 0xfeff || mark === 0xfffe ? 2 : 0);
  return (tag === Tag.utf16le || mark === 0xfffe ? units : Buffer.from(units).swap16()).toString('utf16le');
}

function decoded(bytes: Buffer, encoding: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch (cause) {
    throw new ValueError(`a string cannot be read as ${encoding}`, { cause });
  }
}

const take = (input: ByteReader, length: number) => input.bytes.subarray(input.skip(length), input.offset);
const time = (kind: TimeKind, parts: Parts) => check[kind](timeFormats[kind].format(parts));

const readDate = (input: ByteReader) =>
  time('localDate', [input.bytes.readInt16BE(input.skip(2)), input.uint8(), input.uint8()]);
const readTime = (input: ByteReader) =>
  time('localTime', [input.uint8(), input.uint8(), input.uint8(), readNanos(input)]);
const readDateTime = (input: ByteReader) => `${readDate(input)}T${readTime(input)}`;

function readNanos(input: ByteReader): number {
  const nanos = readInt(input);
  if (nanos < 0 || nanos >= 1e9) throw new ValueError(`${nanos} nanoseconds are not a part of a second`);
  return nanos;
}

function misplaced(tag: number, expected: string): ValueError {
  return new ValueError(`the JSONB byte 0x${tag.toString(16)} does not start ${expected}`);
}
