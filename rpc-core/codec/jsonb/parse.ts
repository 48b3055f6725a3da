import { ByteReader } from '../byte-reader.js';
import { truncated, type Nesting } from '../limits.js';
import { ValueError } from '../serialization.js';
import { describe } from '../values/misfit.js';
import { Tag, unsupported } from './format.js';
import { readCount, readScalar, readString, startsString, type Scalar } from './scalar-input.js';

/** JSONB as it was written. A class is named only where it is not the one that Java declares there. */
export type Parsed = Scalar | Elements | Entries | Constant | ByteArray;

export class Elements {
  readonly items: Parsed[] = [];
  constructor(readonly className: string | undefined) {}
}

/** A map or an object. */
export class Entries {
  readonly entries = new Map<Parsed, Parsed>();
  /** The names of an object's fields are symbols, and the keys of a map are not. */
  hasFields = false;
  hasOnlyTextKeys = true;
  constructor(readonly className: string | undefined) {}
}

/** Text with a class, as an enum's constant is written. */
export class Constant {
  constructor(
    readonly className: string,
    readonly name: string,
  ) {}
}

/** One step of a path such as `$.lines[2].a\.b`. */
const pathStep = /\[(\d{1,9})\]|\.((?:[^\\.[]|\\[^]){1,1000})/y;

/** Parses one value. Symbols and references reach no further than that. */
export class JsonbParser extends ByteReader {
  readonly #symbols = new Map<number, string>();
  #root: Parsed = null;
  #lastReference: { path: string; target: Parsed } | undefined;

  constructor(
    bytes: Buffer,
    start: number,
    end: number,
    private readonly nesting: Nesting,
  ) {
    super(bytes, start, end);
  }

  parse(): Parsed {
    this.#value(undefined, (value) => (this.#root = value));
    if (this.offset < this.end) throw new ValueError(`${this.end - this.offset} bytes follow a JSONB value`);
    return this.#root;
  }

  /** A container is put in its place before it is filled, as a reference within it may lead through it. */
  #value(parent: Parsed | undefined, place: (value: Parsed) => void): void {
    if (this.#skipTag(Tag.reference)) return place(this.#reference(parent));
    const className = this.#skipTag(Tag.typed) ? this.#symbol() : undefined;
    const tag = this.peek();
    if (tag !== Tag.object && (tag < Tag.shortArray || tag > Tag.array)) return place(this.#scalar(className));
    this.offset++;
    this.nesting.enter();
    const node = tag === Tag.object ? new Entries(className) : new Elements(className);
    place(node);
    if (node instanceof Entries) this.#entries(node);
    else this.#elements(node, tag === Tag.array ? readCount(this) : tag - Tag.shortArray);
    this.nesting.leave();
  }

  #scalar(className: string | undefined): Parsed {
    const isText = startsString(this.peek());
    const scalar = this.#skipTag(Tag.symbol) ? this.#symbol() : readScalar(this);
    if (scalar instanceof Uint8Array) this.nesting.tally();
    if (className === undefined || (className === '[C' && isText)) return scalar;
    if (className === '[B' && scalar instanceof Uint8Array) return new ByteArray(scalar);
    if (!isText) throw unsupported(`a value of class ${describe(className)}`);
    return new Constant(className, scalar as string);
  }

  #elements(node: Elements, length: number): void {
    if (length > this.end - this.offset) throw truncated();
    while (node.items.length < length) this.#value(node, (item) => node.items.push(item));
  }

  #entries(node: Entries): void {
    const { entries } = node;
    let referred: Parsed | undefined;
    while (!this.#skipTag(Tag.end)) {
      node.hasFields ||= this.peek() === Tag.symbol;
      let key: Parsed = null;
      this.#value(node, (value) => (key = value));
      node.hasOnlyTextKeys &&= typeof key === 'string';
      // After a field that is a reference, Java may write the field again, as null.
      if (node.hasFields && key === referred && this.#skipTag(Tag.null)) continue;
      if (entries.has(key)) throw unsupported(`two fields or keys that are both ${describe(key)}`);
      referred = this.peek() === Tag.reference ? key : undefined;
      this.#value(node, (value) => entries.set(key, value));
    }
  }

  /** The name of a class or a field: its text and a number the first time, and then the number alone. */
  #symbol(): string {
    const text = startsString(this.peek()) ? readString(this) : undefined;
    const id = readCount(this);
    if (text !== undefined) this.#symbols.set(id, text);
    const known = this.#symbols.get(id);
    if (known === undefined) throw new ValueError(`the message has no symbol number ${id}`);
    return known;
  }

  /** `..` is the container that holds the reference, and `#-1` repeats the last path. */
  #reference(parent: Parsed | undefined): Parsed {
    const given = readString(this);
    const last = given === '#-1' ? this.#lastReference : undefined;
    const path = last?.path ?? given;
    const target = path === '..' ? parent : (last?.target ?? this.#follow(path));
    if (target == null) throw unsupported(`the reference ${describe(path)}`);
    this.#lastReference = { path, target };
    return target;
  }

  #follow(path: string): Parsed | undefined {
    let node = path.startsWith('$') ? this.#root : undefined;
    for (let at = 1; at < path.length && node != null; at = pathStep.lastIndex) {
      pathStep.lastIndex = at;
      const [, index, name] = pathStep.exec(path) ?? [];
      if (index !== undefined && node instanceof Elements) node = node.items[+index];
      // A path gives any other key by its toString(), which may be that of several.
      else if (name !== undefined && node instanceof Entries && node.hasOnlyTextKeys) {
        node = node.entries.get(name.replace(/\\([^])/g, '$1'));
      } else return undefined;
    }
    return node;
  }

  #skipTag(tag: number): boolean {
    if (this.peek() !== tag) return false;
    this.offset++;
    return true;
  }
}

/** Bytes that are said to be a byte[]. Without that, 16 of them may be a UUID. */
export class ByteArray {
  constructor(readonly bytes: Uint8Array) {}
}
