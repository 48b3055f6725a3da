import { deflateSync, gunzipSync, gzipSync, inflateSync } from 'node:zlib';
import type { ByteWriter } from '../../rpc-core/codec/byte-writer.js';
import { messageOf, TandemError } from '../../rpc-core/errors.js';
import type { Framing } from '../../rpc-core/net/frame-splitter.js';
import { readBody, writeBody, type Body } from './bodies.js';
import { malformed, tooLarge } from './fields.js';
import { headBytes, readHead, type Head } from './head.js';
import type { Vocabulary } from './versions.js';

// magic (2), protocol version (1), frame length (4), head length (2), frame type (1), codec (1), compressor (1), id (4)
const headerSize = 16;
export const largestFrame = 8 * 1024 * 1024;
const magic = 0xdada;
const protocolVersion = 1;
const seataCodec = 1;

export const FrameType = { Request: 0, Response: 1, OneWay: 2, Ping: 3, Pong: 4 } as const;
export const Compressor = { None: 0, Gzip: 1, Deflate: 6 } as const;

export interface Frame {
  /** Only pings and pongs are told apart by it. Java sends requests that it wants answered as one-way, too. */
  readonly type: number;
  readonly id: number;
  readonly compressor: number;
  readonly body: Body | undefined;
  readonly head?: Head | undefined;
}

const compressors = new Map<number, { pack: typeof gzipSync; unpack: typeof gunzipSync }>([
  [Compressor.Gzip, { pack: gzipSync, unpack: gunzipSync }],
  [Compressor.Deflate, { pack: deflateSync, unpack: inflateSync }],
]);

export const framing: Framing = {
  magic,
  headerLength: headerSize,
  frameLength(bytes, start) {
    const version = bytes[start + 2];
    if (version !== protocolVersion) throw malformed(`a frame has protocol version ${version}, not 1`);
    const length = bytes.readUInt32BE(start + 3);
    if (length > largestFrame) throw tooLarge("The peer's frame", length, largestFrame);
    return length;
  },
};

/** Reads one whole frame. A head map is passed over unless it is a heartbeat's: only Java's tracing plug-ins fill the others. */
export function readFrame(bytes: Buffer, peer: Vocabulary): Frame {
  const headLength = bytes.readUInt16BE(7);
  if (headLength < headerSize || headLength > bytes.length) throw malformed("a frame's head does not fit in it");
  const [type, codec, compressor] = [bytes.readUInt8(9), bytes.readUInt8(10), bytes.readUInt8(11)];
  const id = bytes.readInt32BE(12);
  if (type === FrameType.Ping || type === FrameType.Pong) {
    const beat = { type, id, compressor, body: undefined };
    return headLength === headerSize ? beat : { ...beat, head: readHead(bytes.subarray(headerSize, headLength)) };
  }

  if (codec !== seataCodec) throw unsupported(`codec ${codec}`, 'transport.serialization=seata');
  return { type, id, compressor, body: readBody(unpack(bytes.subarray(headLength), compressor), peer) };
}

function unpack(bytes: Buffer, compressor: number): Buffer {
  if (compressor === Compressor.None) return bytes;
  const known = compressors.get(compressor);
  if (!known) throw unsupported(`compressor ${compressor}`, 'transport.compressor to none, gzip or deflater');
  try {
    return known.unpack(bytes, { maxOutputLength: largestFrame });
  } catch (error) {
    throw malformed(`a body cannot be decompressed (${messageOf(error)})`);
  }
}

function unsupported(what: string, remedy: string): TandemError {
  return new TandemError(
    'SEATA_UNSUPPORTED',
    `The peer uses Seata's ${what}, which Tandem lacks. There, set ${remedy}.`,
  );
}

/** Appends a frame, or throws having appended nothing. */
export function writeFrame(out: ByteWriter, { type, id, compressor, body, head }: Frame, peer: Vocabulary): void {
  const start = out.length;
  const map = head && headBytes(head);
  const bodyStart = start + headerSize + (map?.length ?? 0);
  try {
    out.reserve(headerSize);
    out.length = start + headerSize;
    if (map) out.bytes(map);
    if (body) writeBody(out, body, peer);
    if (out.length - start > largestFrame) throw tooLarge('The message', out.length - start, largestFrame);
    const packed = body && compressors.get(compressor)?.pack(out.buffer.subarray(bodyStart, out.length));
    if (packed) {
      out.length = bodyStart;
      out.bytes(packed);
    }
  } catch (error) {
    out.length = start;
    throw error;
  }
  const { buffer } = out;
  buffer.writeUInt16BE(magic, start);
  buffer[start + 2] = protocolVersion;
  buffer.writeUInt32BE(out.length - start, start + 3);
  buffer.writeUInt16BE(bodyStart - start, start + 7);
  buffer[start + 9] = type;
  buffer[start + 10] = seataCodec;
  buffer[start + 11] = compressor;
  buffer.writeInt32BE(id, start + 12);
}
