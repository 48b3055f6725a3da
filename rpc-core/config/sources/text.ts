import { isUtf8 } from 'node:buffer';

/**
 * A file's text, however it was saved. What is neither UTF-8 nor UTF-16 becomes U+FFFD, which does no harm in a
 * comment or a foreign key, and fails a value when it is read.
 */
export function decodeText(bytes: Buffer): string {
  const utf16 = utf16Of(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  return lines.map(decodeLine).join('\n');
}

function utf16Of([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

function decodeLine(line: string): string {
  const bytes = Buffer.from(line, 'latin1');
  if (isUtf8(bytes)) return bytes.toString().replace(/^\uFEFF/, '');
  // The second byte of a GBK character may be a backslash, which must not join the next line to this one.
  return line.replace(/[\x80-\xff][\x40-\xfe]?/g, '\uFFFD');
}
