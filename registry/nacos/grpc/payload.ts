import { jsonOf } from '../http-port.js';

/**
 * The one protobuf message of Nacos's gRPC API. The body is JSON, of the Java class that `type` names.
 *
 *     Payload { Metadata metadata = 2; google.protobuf.Any body = 3; }
 *     Metadata { string type = 3; map<string, string> headers = 7; }
 *     Any { bytes value = 2; }
 */
export interface Payload {
  readonly type: string;
  readonly body: Readonly<Record<string, unknown>>;
  readonly headers?: Readonly<Record<string, string>>;
}

export function encodePayload({ type, body, headers = {} }: Payload): Buffer {
  const text = (number: number, value: string) => field(number, Buffer.from(value));
  const pairs = Object.entries(headers).map(([key, value]) => field(7, text(1, key), text(2, value)));
  return Buffer.concat([field(2, text(3, type), ...pairs), field(3, text(2, JSON.stringify(body)))]);
}

/** Leaves the headers out: no reply has one that matters. */
export function decodePayload(bytes: Buffer): Payload {
  return { type: find(find(bytes, 2), 3).toString(), body: jsonOf(find(find(bytes, 3), 2).toString()) };
}

const lengthDelimited = 2;

function field(number: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const head = [(number << 3) | lengthDelimited];
  let length = content.length;
  for (; length > 0x7f; length >>>= 7) head.push((length & 0x7f) | 0x80);
  return Buffer.concat([Buffer.from([...head, length]), content]);
}

/** The content of a length-delimited field. Fields that a later server may add are stepped over. */
function find(message: Buffer, number: number): Buffer {
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 0x80) {
      const byte = message.readUInt8(at++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Error('a number has no end');
  };
  while (at < message.length) {
    const tag = varint();
    const wireType = tag % 8;
    if (wireType === 0) varint();
    const length = wireType === lengthDelimited ? varint() : { 0: 0, 1: 8, 5: 4 }[wireType];
    if (length === undefined || at + length > message.length) break;
    if (tag === number * 8 + lengthDelimited) return message.subarray(at, at + length);
    at += length;
  }
  throw new Error(`a message lacks its field ${number}`);
}
