import type { Token } from '../../sql/tokens.js';
import { notUnderstood } from '../refusals.js';

/** One statement's tokens, with its brackets paired. Positions count tokens. */
export class StatementText {
  readonly length: number;
  readonly #closing = new Map<number, number>();

  constructor(
    readonly sql: string,
    readonly tokens: readonly Token[],
  ) {
    this.length = tokens.length;
    const open: number[] = [];
    tokens.forEach(({ key, kind }, position) => {
      if (kind === 'hidden') throw notUnderstood('it has a comment that the database would run');
      if (key === '(') open.push(position);
      else if (key === ')') this.#closing.set(open.pop() ?? -1, position);
    });
    if (open.length > 0 || this.#closing.has(-1)) throw notUnderstood('its brackets do not pair');
  }

  /** The keyword or symbol at a position; else empty. A word after `.`, `@` or AS is a name, however it is spelt. */
  key(position: number): string {
    const token = this.tokens[position];
    const previous = this.tokens[position - 1];
    if (token?.kind !== 'word' || previous === undefined) return token?.key ?? '';
    return previous.key === '.' || previous.key === '@' || previous.key === 'AS' ? '' : token.key;
  }

  /** Whether these keys follow one another from a position on. */
  is(position: number, ...keys: string[]): boolean {
    return keys.every((key, offset) => this.key(position + offset) === key);
  }

  /** The position after a token, or after the whole bracket that it opens. */
  next(position: number): number {
    return (this.#closing.get(position) ?? position) + 1;
  }

  /** The first position from `from` on, outside any bracket, that passes the test; else `to`. */
  find(from: number, test: (position: number) => boolean, to = this.length): number {
    let position = from;
    while (position < to && !test(position)) position = this.next(position);
    return Math.min(position, to);
  }

  findKey(from: number, keys: readonly string[], to = this.length): number {
    return this.find(from, (position) => keys.includes(this.key(position)), to);
  }

  /** Whether any position passes the test, inside brackets too. */
  some(test: (position: number) => boolean, from = 0, to = this.length): boolean {
    for (let position = from; position < to; position++) if (test(position)) return true;
    return false;
  }

  /** The ranges between the commas of a list. */
  list(from: number, to: number): [from: number, to: number][] {
    const items: [number, number][] = [];
    for (let start = from; start < to;) {
      const end = this.findKey(start, [','], to);
      items.push([start, end]);
      start = end + 1;
    }
    return items;
  }

  /** The SQL of a range, without the comments around it. */
  slice(from: number, to = this.length): string {
    return from < to ? this.sql.slice(this.tokens[from]?.start, this.tokens[to - 1]?.end) : '';
  }

  /** The SQL from its very start to a position, so that the offsets in the database's errors stay true. */
  upTo(position: number): string {
    return this.sql.slice(0, this.tokens[position - 1]?.end ?? 0);
  }

  /** The name at a position, without its quotes. Double quotes make a name in some of MySQL's modes. */
  name(position: number): string {
    const kind = this.tokens[position]?.kind;
    const text = this.slice(position, position + 1);
    if (kind === 'word') return text;
    if (kind !== 'name' && !(kind === 'string' && text.startsWith('"'))) throw notUnderstood('a name is missing');
    const quote = text.slice(-1);
    return text.slice(1, -1).replaceAll(quote + quote, quote);
  }
}

/** A table as a statement names it. */
export interface TableReference {
  readonly schema: string | undefined;
  readonly name: string;
  /** As written. */
  readonly sql: string;
  /** What the rest of the statement calls it, as written: its alias, or else its name. */
  readonly alias: string;
  /** The positions of its first token, and after its last. */
  readonly from: number;
  readonly to: number;
}

const afterTable = new Set(
  `SET WHERE USING RETURNING ORDER GROUP HAVING LIMIT OFFSET FETCH FOR WINDOW UNION EXCEPT INTERSECT INTO LOCK
   JOIN INNER LEFT RIGHT FULL CROSS NATURAL STRAIGHT_JOIN USE FORCE IGNORE INDEXED NOT PARTITION TABLESAMPLE`.split(
    /\s+/,
  ),
);

/** The target of an INSERT takes an alias only after AS. */
export function readTable(text: StatementText, from: number, bareAlias: boolean): TableReference {
  const qualified = text.is(from + 1, '.');
  const last = qualified ? from + 2 : from;
  let to = last + 1;
  if (text.is(to, '.') || text.is(to, '&'))
    throw notUnderstood("the table's name has a form that Tandem does not read");
  if (text.is(to, '*')) to++;
  if (text.is(to, 'PARTITION', '(')) to = text.next(to + 1);

  let alias = last;
  const kind = text.tokens[to]?.kind;
  if (text.is(to, 'AS')) alias = to + 1;
  else if (bareAlias && (kind === 'name' || (kind === 'word' && !afterTable.has(text.key(to))))) alias = to;
  text.name(alias);
  to = Math.max(to, alias + 1);

  while (['USE', 'FORCE', 'IGNORE'].includes(text.key(to)) && ['INDEX', 'KEY'].includes(text.key(to + 1))) {
    to = Math.min(text.length, text.next(text.findKey(to, ['('])));
  }
  const schema = qualified ? text.name(from) : undefined;
  return {
    schema,
    name: text.name(last),
    sql: text.slice(from, last + 1),
    alias: text.slice(alias, alias + 1),
    from,
    to,
  };
}
