import { TandemError } from '../../rpc-core/errors.js';

const token = /[ \t\r\uFEFF]+|(?:#|\/\/).*|("(?:[^"\\\n]|\\.)*")|([\n,{}=:])|((?:[^\s"{}=:,#/[$]|\/(?!\/))+)|([^])/gy;

/**
 * Reads the part of HOCON that Seata's `file.conf` and `registry.conf` use: blocks, dotted keys, scalars and
 * comments. Gives the values by their full keys.
 */
export function readHocon(text: string, file: string): Record<string, string> {
  const values = new Map<string, string>();
  const blocks: string[] = [];
  let key = '';
  /** Undefined until the `=` after a key. */
  let value: string[] | undefined;
  let line = 1;

  const refuse = (problem: string) => new TandemError('CONFIG_INVALID', `${file}, line ${line}: ${problem}.`);
  const endEntry = () => {
    if (key !== '' && !value?.length) throw refuse('a key has no value');
    if (value) values.set([...blocks, key].join('.'), value.join(' '));
    [key, value] = ['', undefined];
  };
  const unquote = (quoted: string) => {
    try {
      return JSON.parse(quoted) as string;
    } catch {
      throw refuse('a string has a bad escape');
    }
  };

  for (const [, quoted, mark, word, other] of text.matchAll(token)) {
    if (other !== undefined) throw refuse(`${other} is not understood; use no lists, substitutions or open quotes`);
    const piece = quoted === undefined ? word : unquote(quoted);
    if (piece !== undefined) {
      if (value) value.push(piece);
      else key += piece;
    } else if (mark === '=' || mark === ':') {
      if (key === '' || value) throw refuse(`${mark} is out of place; put the value in double quotes`);
      value = [];
    } else if (mark === '{') {
      if (key === '' || value?.length) throw refuse('a block has no name');
      blocks.push(key);
      [key, value] = ['', undefined];
    } else if (mark !== undefined) {
      endEntry();
      if (mark === '\n') line++;
      else if (mark === '}' && blocks.pop() === undefined) throw refuse('} closes no block');
    }
  }
  endEntry();
  if (blocks.length > 0) throw refuse(`the block ${blocks.join('.')} is not closed`);
  return Object.fromEntries(values);
}
