import { malformed, tooLarge } from './fields.js';

/** A frame's head map. */
export type Head = ReadonlyMap<string, string>;

/** Java reads the length of the whole head, the 16 fixed bytes included, as a signed short. */
const largestHead = 0x7fff - 16;

/** Keys and values in turn, each after its length in two bytes. A negative length is Java's null. */
export function readHead(bytes: Buffer): Head {
  let at = 0;
  function text(): string {
    const start = at + 2;
    at = start > bytes.length ? start : start + Math.max(0, bytes.readInt16BE(at));
    if (at > bytes.length) throw malformed("a frame's head map is cut short");
    return bytes.toString('utf8', start, at);
  }
  const head = new Map<string, string>();
  while (at < bytes.length) head.set(text(), text());
  return head;
}

export function headBytes(head: Head): Buffer {
  const texts = [...head].flat();
  const length = texts.reduce((sum, text) => sum + 2 + Buffer.byteLength(text), 0);
  if (length > largestHead) throw tooLarge('The head map', length, largestHead);
  const bytes = Buffer.alloc(length);
  let at = 0;
  for (const text of texts) {
    const written = bytes.write(text, at + 2);
    at = bytes.writeInt16BE(written, at) + written;
  }
  return bytes;
}
