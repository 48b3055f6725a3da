import type { ByteReader } from '../byte-reader.js';
import { truncated, type Nesting } from '../limits.js';
import { ValueError } from '../serialization.js';
import { Byte } from './format.js';

/**
 * Steps over one value before msgpackr may see it. msgpackr has no limits on depth or count, and its extensions
 * would let a peer build a RegExp or an Error.
 */
export function scan(input: ByteReader, nesting: Nesting): void {
  const first = input.uint8();
  if (first < Byte.shortMap || first >= Byte.negativeInt) return;
  if (first >= Byte.shortString && first < Byte.nil) return void input.skip(first - Byte.shortString);
  if (first >= Byte.shortArray && first < Byte.shortString) return scanArray(input, nesting, first - Byte.shortArray);
  if (first === Byte.array16) return scanArray(input, nesting, input.uint16());
  if (first === Byte.array32) return scanArray(input, nesting, input.int32() >>> 0);
  if (first >= 0xc4 && first <= 0xc6) nesting.tally(); // binary
  input.skip(lengthAfter(input, first));
}

function scanArray(input: ByteReader, nesting: Nesting, length: number): void {
  if (length > input.end - input.offset) throw truncated();
  nesting.enter();
  for (let index = 0; index < length; index++) scan(input, nesting);
  nesting.leave();
}

function lengthAfter(input: ByteReader, first: number): number {
  if (first === Byte.nil || first === 0xc2 || first === 0xc3) return 0; // nil, false, true
  if (first === 0xcb) return 8; // double
  if (first >= 0xcc && first <= 0xd3) return 1 << (first & 3); // unsigned, then signed, of 1 to 8 bytes
  if (first === 0xc4 || first === Byte.string8) return input.uint8(); // binary and strings
  if (first === 0xc5 || first === 0xda) return input.uint16();
  if (first === 0xc6 || first === 0xdb) return input.int32() >>> 0;
  throw new ValueError(`the MessagePack byte 0x${first.toString(16)} starts nothing that Tandem sends`);
}
