import { limits, Nesting } from '../limits.js';
import { ValueError } from '../serialization.js';
import { describe } from '../values/misfit.js';
import { setOwn, type PlainObject } from '../values/objects.js';

/** A number that JavaScript would not write back digit for digit, such as 19.90 or 9007199254740993. */
export class JsonNumber {
  constructor(readonly text: string) {}

  /** So that it is never taken for an object with fields. */
  get [Symbol.toStringTag](): string {
    return 'JsonNumber';
  }

  toString(): string {
    return this.text;
  }
}

/**
 * Like JSON.parse, but no digit is lost, and a key that comes twice is refused. A byte order mark is skipped.
 * @throws ValueError
 */
export function parseJson(text: string, deepest: number = limits.depth): unknown {
  return new Parser(text, deepest).document();
}

const space = /[ \t\r\n]*/y;
const scalar = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

class Parser extends Nesting {
  #at: number;

  constructor(
    private readonly text: string,
    private readonly deepest: number,
  ) {
    super();
    this.#at = text.startsWith('\ufeff') ? 1 : 0;
  }

  document(): unknown {
    const value = this.#value();
    if (this.#peek() !== undefined) throw this.#expected('the end');
    return value;
  }

  #value(): unknown {
    if (this.#peek() === '"') return this.#string();
    if (this.#take('[')) {
      const array: unknown[] = [];
      this.#items(']', () => array.push(this.#value()));
      return array;
    }
    if (this.#take('{')) {
      const object: PlainObject = {};
      this.#items('}', () => this.#member(object));
      return object;
    }
    const token = this.#match(scalar);
    if (token === undefined) throw this.#expected('a value');
    if (token === 'null') return null;
    if (token === 'true' || token === 'false') return token === 'true';
    const number = Number(token);
    return String(number) === token && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : new JsonNumber(token);
  }

  #items(end: string, readItem: () => void): void {
    this.enter();
    if (this.depth > this.deepest) throw new ValueError(`it is nested more than ${this.deepest} deep`);
    if (!this.#take(end)) {
      do readItem();
      while (this.#take(','));
      if (!this.#take(end)) throw this.#expected(`"," or "${end}"`);
    }
    this.leave();
  }

  #member(object: PlainObject): void {
    if (this.#peek() !== '"') throw this.#expected('a key in double quotes');
    const key = this.#string();
    if (Object.hasOwn(object, key)) throw new ValueError(`the JSON has the key ${describe(key)} twice`);
    if (!this.#take(':')) throw this.#expected('":"');
    setOwn(object, key, this.#value());
  }

  #string(): string {
    const { text } = this;
    let end = this.#at + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    try {
      const value = JSON.parse(text.slice(this.#at, end + 1)) as string;
      this.#at = end + 1;
      return value;
    } catch {
      throw this.#expected('a well-formed string');
    }
  }

  #peek(): string | undefined {
    if (this.text.charCodeAt(this.#at) <= 0x20) this.#match(space);
    return this.text[this.#at];
  }

  #take(mark: string): boolean {
    if (this.#peek() !== mark) return false;
    this.#at++;
    return true;
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const token = pattern.exec(this.text)?.[0];
    this.#at += token?.length ?? 0;
    return token;
  }

  #expected(what: string): ValueError {
    return new ValueError(`it is not JSON: expected ${what} at character ${this.#at + 1}`);
  }
}
