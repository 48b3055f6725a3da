import { tokenize, type Lexicon, type Token } from '../sql/tokens.js';
import { longestStatement } from '../wire/pools.js';

const valueKinds = new Set<Token['kind']>(['string', 'number', 'hidden']);

/** A statement with `?` for each value, without its comments, and cut to a length that a report can carry. */
export function withoutValues(sql: string, lexicon: Lexicon): string {
  let tokens: Token[];
  try {
    tokens = tokenize(sql, lexicon);
  } catch {
    return '(a statement that cannot be read)';
  }
  let text = '';
  let end = 0;
  for (const token of tokens) {
    const written = sql.slice(token.start, token.end);
    const isValue = valueKinds.has(token.kind) || token.key === 'TRUE' || token.key === 'FALSE';
    text += (text !== '' && token.start > end ? ' ' : '') + (isValue ? '?' : written);
    end = token.end;
    // Whether a backslash escapes a quote is a setting of the session, so from here on a value could pass for a name.
    if (token.kind === 'string' && /\\['"]/.test(written)) return shortened(`${text} …`);
  }
  return shortened(text);
}

/** Lists of any length look the same, so that they count as one statement. */
function shortened(sql: string): string {
  const text = sql.replace(/\?(?: ?, ?\?){3,}/g, '?, …').replace(/(\([?…, ]+\))(?: ?, ?\1)+/g, '$1, …');
  return text.length > longestStatement ? `${text.slice(0, longestStatement - 1)}…` : text;
}
