import type { Type } from '../contract/type.js';
import { ByteReader } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';
import { MessageReader } from './message.js';
import { ValueError, type Serialization } from './serialization.js';
import type { Source, Wire } from './wire.js';

// Each value is an int32 length and then JSONB.

const Tag = { int32: 0x48, shortLatin1: 0x49, latin1: 0x79, utf8: 0x7a, utf16le: 0x7c, utf16be: 0x7d, null: 0xaf };

/** Only null and strings: a Dubbo 3.2 provider sends its errors, events and heartbeats in this, whatever the call's. */
export const fastjson2: Serialization = {
  name: 'fastjson2',
  id: 23,
  writer: (out) => ({
    write: (_type: Type, value: unknown) => write(out, value),
    writeException: (thrown) => write(out, String(thrown)),
  }),
  reader: (bytes, start, end) => new MessageReader(new JsonbSource(bytes, start, end), end - start),
};

function write(out: ByteWriter, value: unknown): void {
  if (value != null && typeof value !== 'string') throw unsupported();
  const jsonb = value == null ? Buffer.of(Tag.null) : jsonbString(value);
  out.length = out.reserve(4).writeInt32BE(jsonb.length, out.length);
  out.bytes(jsonb);
}

function jsonbString(value: string): Buffer {
  const text = Buffer.from(value);
  const isShort = text.length === value.length && text.length < Tag.latin1 - Tag.shortLatin1;
  if (isShort) return Buffer.concat([Buffer.of(Tag.shortLatin1 + text.length), text]);
  const head = Buffer.of(Tag.utf8, Tag.int32, 0, 0, 0, 0);
  head.writeInt32BE(text.length, 2);
  return Buffer.concat([head, text]);
}

class JsonbSource extends ByteReader implements Source {
  next(): Wire {
    const value = new ByteReader(this.bytes, this.skip(this.int32() >>> 0), this.offset);
    const tag = value.uint8();
    if (tag === Tag.null) return null;
    if (tag < Tag.shortLatin1 || tag > Tag.utf16be) throw unsupported();
    const length = tag < Tag.latin1 ? tag - Tag.shortLatin1 : readLength(value);
    const text = value.bytes.subarray(value.skip(length), value.offset);
    if (tag <= Tag.latin1) return text.toString('latin1');
    if (tag === Tag.utf8) return text.toString();
    // Without a stated order, UTF-16 is big-endian unless its byte order mark says otherwise.
    const littleEndian = tag === Tag.utf16le || (tag !== Tag.utf16be && text[0] === 0xff && text[1] === 0xfe);
    return new TextDecoder(littleEndian ? 'utf-16le' : 'utf-16be').decode(text);
  }
}

function readLength(input: ByteReader): number {
  const tag = input.uint8();
  if (tag < 0x30) return tag;
  if (tag >= 0x38 && tag < 0x40) return ((tag - 0x38) << 8) | input.uint8();
  if (tag >= 0x44 && tag < Tag.int32) return ((tag - 0x44) << 16) | input.uint16();
  if (tag === Tag.int32) return input.int32() >>> 0;
  throw new ValueError(`the JSONB byte 0x${tag.toString(16)} does not start a length`);
}

function unsupported(): ValueError {
  return new ValueError('of fastjson2, only null and strings are spoken; have the peer use hessian2');
}
