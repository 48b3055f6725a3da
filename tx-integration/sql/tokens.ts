import { TandemError } from '../../rpc-core/errors.js';

/** How one database cuts SQL into tokens. */
export interface Lexicon {
  /** The opening quotes of names, and of strings. */
  readonly nameQuotes: string;
  readonly stringQuotes: string;
  /** Whether a backslash escapes the next character of a plain string. */
  readonly backslashEscapes: boolean;
  /** Sticky patterns. */
  readonly lineComment: RegExp;
  readonly parameter: RegExp;
  /** PostgreSQL's `E'…'` and `$tag$…$tag$`, and its comments within comments. */
  readonly extendedStrings: boolean;
  readonly nestedComments: boolean;
  /** MySQL runs what stands in a comment that opens with `!`. */
  readonly executableComments: boolean;
}

export interface Token {
  /** A `name` is quoted, a `word` is not. `hidden` is a comment that the database would run. */
  readonly kind: 'word' | 'name' | 'string' | 'number' | 'parameter' | 'symbol' | 'hidden';
  /** A word in capitals, or a symbol; else empty, so that no name or string can be taken for a keyword. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

const word = /[A-Za-z_$\u0080-\uffff][\w$\u0080-\uffff]*/y;
const number = /0x[\da-f]+|0b[01]+|\d+\.?\d*(?:e[+-]?\d+)?/iy;
const dollarTag = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const executable = /\/\*M?!/y;

/** Drops spaces and comments. @throws `SQL_UNREADABLE` if a quote or a comment is never closed. */
export function tokenize(sql: string, lexicon: Lexicon): Token[] {
  const tokens: Token[] = [];
  let start = 0;
  const match = (pattern: RegExp): number => {
    pattern.lastIndex = start;
    return pattern.test(sql) ? pattern.lastIndex : 0;
  };
  const add = (kind: Token['kind'], end: number, key = ''): void => {
    tokens.push({ kind, key, start, end });
    start = end;
  };

  while (start < sql.length) {
    const first = sql.charAt(start);
    let end: number;
    if (first === ' ' || (first >= '\t' && first <= '\r')) start++;
    else if ((first === '-' || first === '#') && (end = match(lexicon.lineComment))) start = end;
    else if (first === '/' && sql[start + 1] === '*') {
      end = commentEnd(sql, start, lexicon.nestedComments);
      if (lexicon.executableComments && match(executable)) add('hidden', end);
      else start = end;
    } else if (lexicon.stringQuotes.includes(first)) add('string', quoteEnd(sql, start, lexicon.backslashEscapes));
    else if (lexicon.nameQuotes.includes(first)) add('name', quoteEnd(sql, start, false));
    else if (lexicon.extendedStrings && (first === 'E' || first === 'e') && sql[start + 1] === "'") {
      add('string', quoteEnd(sql, start + 1, true));
    } else if (lexicon.extendedStrings && first === '$' && (end = match(dollarTag))) {
      const closing = sql.indexOf(sql.slice(start, end), end);
      if (closing < 0) throw unclosed('quote', start);
      add('string', closing + end - start);
    } else if ((end = match(lexicon.parameter))) add('parameter', end);
    else if ((end = match(word))) add('word', end, capitals(sql.slice(start, end)));
    else if ((end = match(number))) add('number', end);
    else add('symbol', start + 1, first);
  }
  return tokens;
}

/** `ſ` and `ı` have ASCII capitals, yet spell no keyword. */
function capitals(text: string): string {
  return /[\u0080-\uffff]/.test(text) ? text : text.toUpperCase();
}

function quoteEnd(sql: string, start: number, backslashEscapes: boolean): number {
  const closing = sql[start] === '[' ? ']' : sql[start];
  for (let at = start + 1; at < sql.length; at++) {
    if (backslashEscapes && sql[at] === '\\') at++;
    else if (sql[at] === closing && (closing === ']' || sql[at + 1] !== closing)) return at + 1;
    else if (sql[at] === closing) at++;
  }
  throw unclosed('quote', start);
}

function commentEnd(sql: string, start: number, nested: boolean): number {
  for (let at = start + 2, depth = 1; at < sql.length; at++) {
    if (nested && sql.startsWith('/*', at)) depth++;
    else if (sql.startsWith('*/', at)) depth--;
    else continue;
    if (depth === 0) return at + 2;
    at++;
  }
  throw unclosed('comment', start);
}

function unclosed(what: string, offset: number): TandemError {
  return new TandemError('SQL_UNREADABLE', `The ${what} at character ${offset + 1} of the SQL is never closed.`);
}

/** The tokens of each statement in turn. The semicolons inside a trigger's body split it too. */
export function splitStatements(tokens: readonly Token[]): Token[][] {
  const statements: Token[][] = [[]];
  for (const token of tokens) {
    if (token.key === ';') statements.push([]);
    else statements.at(-1)?.push(token);
  }
  return statements.filter((statement) => statement.length > 0);
}

/** Puts `replacement(index)` for each `?` of Tandem's own SQL, which has no comments and no backslashes. */
export function replaceMarks(sql: string, count: number, replacement: (index: number) => string): string {
  if (count === 0) return sql;
  let found = 0;
  const replaced = sql.replace(/'[^']*'|"[^"]*"|`[^`]*`|\?/g, (text) => (text === '?' ? replacement(found++) : text));
  if (found !== count) throw new TypeError(`The SQL has ${found} placeholders, and ${count} parameters were given.`);
  return replaced;
}
