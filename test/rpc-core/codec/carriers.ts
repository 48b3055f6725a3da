import { ByteWriter } from '../../../rpc-core/codec/byte-writer.js';
import { copyException, copyValue } from '../../../rpc-core/codec/copy.js';
import { hessian2 } from '../../../rpc-core/codec/hessian/hessian2.js';
import { msgpackr } from '../../../rpc-core/codec/msgpack/msgpackr.js';
import type { Serialization, ValueReader, ValueWriter } from '../../../rpc-core/codec/serialization.js';
import type { Type } from '../../../rpc-core/contract/type.js';
import type { RemoteError } from '../../../rpc-core/errors.js';

export function written(serialization: Serialization, write: (writer: ValueWriter) => void): Buffer {
  const out = new ByteWriter(16);
  write(serialization.writer(out));
  return out.take();
}

/** Reads from the middle of a larger buffer, as from a socket's. */
export function readerOf(serialization: Serialization, bytes: Uint8Array): ValueReader {
  const padding = Buffer.alloc(9, 0x91);
  return serialization.reader(Buffer.concat([padding, bytes, padding]), padding.length, padding.length + bytes.length);
}

export const encode = (serialization: Serialization, type: Type, value: unknown) =>
  written(serialization, (writer) => writer.write(type, value));

export const decode = (serialization: Serialization, type: Type, bytes: Uint8Array): any =>
  readerOf(serialization, bytes).read(type);

/** A way for a value to reach the other side. */
export interface Carrier {
  readonly name: string;
  carry(type: Type, value: unknown, readAs?: Type): any;
  carryException(thrown: unknown, declared: readonly Type[]): RemoteError;
}

export const serializations = [hessian2, msgpackr];

export const carriers: Carrier[] = [
  ...serializations.map((each): Carrier => ({
    name: each.name,
    carry: (type, value, readAs = type) => decode(each, readAs, encode(each, type, value)),
    carryException(thrown, declared) {
      const bytes = written(each, (writer) => writer.writeException(thrown, declared));
      return readerOf(each, bytes).readException(declared);
    },
  })),
  { name: 'in process', carry: copyValue, carryException: copyException },
];
