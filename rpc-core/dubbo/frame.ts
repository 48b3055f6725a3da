import type { ByteWriter } from '../codec/byte-writer.js';
import { RpcError, type Outcome } from '../errors.js';
import type { Framing } from '../net/frame-splitter.js';
import type { Url } from '../url/url.js';

// A frame is 16 bytes of header and a body: magic (2), flags (1), status (1), request id (8), body length (4).

export const headerLength = 16;

export const framing: Framing = {
  magic: 0xdabb,
  headerLength,
  frameLength: (bytes, start) => headerLength + int32At(bytes, start + 12),
};

export const Flag = { request: 0x80, twoWay: 0x40, event: 0x20, serialization: 0x1f } as const;

export const Status = {
  ok: 20,
  serializationError: 25,
  clientTimeout: 30,
  serverTimeout: 31,
  badRequest: 40,
  badResponse: 50,
  serviceNotFound: 60,
  serviceError: 70,
  exhausted: 100,
} as const;

export interface Header {
  readonly flags: number;
  readonly status: number;
  /** The 64-bit request id, in halves: a number could not hold it, and it is only ever echoed or looked up. */
  readonly idHigh: number;
  readonly idLow: number;
}

export function readHeader(bytes: Buffer, start: number): Header {
  return {
    flags: bytes[start + 2]!,
    status: bytes[start + 3]!,
    idHigh: int32At(bytes, start + 4),
    idLow: int32At(bytes, start + 8),
  };
}

/** Leaves room for a header, and gives the frame's start. */
export function beginFrame(out: ByteWriter): number {
  out.reserve(headerLength);
  out.length += headerLength;
  return out.length - headerLength;
}

/** Fills in the header, now that the body is written. */
export function endFrame(
  out: ByteWriter,
  start: number,
  flags: number,
  status: number,
  idHigh: number,
  idLow: number,
): void {
  const { buffer } = out;
  buffer[start] = framing.magic >> 8;
  buffer[start + 1] = framing.magic;
  buffer[start + 2] = flags;
  buffer[start + 3] = status;
  setInt32(buffer, start + 4, idHigh);
  setInt32(buffer, start + 8, idLow);
  setInt32(buffer, start + 12, out.length - start - headerLength);
}

// Buffer's own methods check their arguments, which shows in a profile of small calls.

function int32At(bytes: Buffer, at: number): number {
  return (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;
}

function setInt32(bytes: Buffer, at: number, value: number): void {
  bytes[at] = value >> 24;
  bytes[at + 1] = value >> 16;
  bytes[at + 2] = value >> 8;
  bytes[at + 3] = value;
}

export const defaultPayload = 8 * 1024 * 1024;

/** The most bytes in a body. As in Dubbo, zero or less lifts the limit. */
export function payloadOf(url: Url): number {
  const payload = url.integer('payload', defaultPayload);
  return payload > 0 ? payload : 2 ** 31 - 1;
}

export function tooLarge(what: string, length: number, payload: number, outcome: Outcome): RpcError {
  return new RpcError({
    code: 'PAYLOAD_TOO_LARGE',
    outcome,
    message: `${what} has ${length} bytes, over the payload limit of ${payload}. Send less, or raise payload on both sides.`,
  });
}
