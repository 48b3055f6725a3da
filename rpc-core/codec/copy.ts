import type { Type } from '../contract/type.js';
import type { RemoteError } from '../errors.js';
import { Decoding } from './decode.js';
import { Encoding } from './encode.js';
import { readException } from './exceptions/read.js';
import { writeException } from './exceptions/write.js';
import { TreeSink } from './tree.js';

/**
 * The value as it would arrive over a connection, at a side that declares it as `readAs`.
 * @throws ValueError if it does not fit.
 */
export function copyValue(type: Type, value: unknown, readAs = type): unknown {
  const tree = new TreeSink();
  new Encoding(tree).write(type, value);
  return new Decoding(Infinity).read(readAs, tree.take());
}

/** Whatever a method threw, as it would arrive over a connection. */
export function copyException(thrown: unknown, declared: readonly Type[], readAs = declared): RemoteError {
  const tree = new TreeSink();
  writeException(new Encoding(tree), thrown, declared);
  return readException(new Decoding(Infinity), tree.take(), readAs);
}
