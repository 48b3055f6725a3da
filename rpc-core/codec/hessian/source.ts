import { ByteReader } from '../byte-reader.js';
import { entry, limits, multiplied, ParserNesting, truncated } from '../limits.js';
import { detached, longestRemembered, type Recent } from '../recent.js';
import { ValueError } from '../serialization.js';
import { misfit } from '../values/misfit.js';
import { Composite, type Definition, type Source, type Wire } from '../wire.js';
import { markedMap, namesSet } from './collection-types.js';
import { readScalar, readString } from './scalar-input.js';
import { Tag } from './tags.js';
import { valueClasses, type ValueClass } from './value-classes.js';

export interface KnownClass {
  readonly definition: Definition;
  readonly fieldBytes: Uint8Array;
  readonly valueClass: ValueClass | undefined;
}

/** Parses one message. Its three tables (references, classes and type names) span all its values. */
export class HessianSource extends ByteReader implements Source {
  #tables: Tables | undefined;

  constructor(
    bytes: Buffer,
    start: number,
    end: number,
    private readonly recent: Recent<KnownClass>,
  ) {
    super(bytes, start, end);
  }

  next(): Wire {
    let tag = this.uint8();
    if (tag < Tag.shortBinary || tag >= 0x80) return readScalar(this, tag);
    for (; tag === Tag.definition; tag = this.uint8()) this.#define();

    if (tag >= Tag.shortObject && tag < 0x80) {
      if (tag < Tag.shortTypedList) return this.#object(tag - Tag.shortObject);
      return tag < Tag.shortList ? this.#list(this.#type(), tag & 7) : this.#list('', tag & 7);
    }
    switch (tag) {
      case Tag.object:
        return this.#object(this.#count());
      case Tag.list:
        return this.#list('', this.#count());
      case Tag.typedList:
        return this.#list(this.#type(), this.#count());
      case Tag.openList:
        return this.#list('', undefined);
      case Tag.openTypedList:
        return this.#list(this.#type(), undefined);
      case Tag.map:
        return this.#map('');
      case Tag.typedMap:
        return this.#map(this.#type());
      case Tag.reference:
        return entry(this.#table.references, this.#count(), 'reference');
      default: {
        const scalar = readScalar(this, tag);
        if (scalar instanceof Uint8Array) this.#table.tally();
        return scalar;
      }
    }
  }

  get #table(): Tables {
    return (this.#tables ??= new Tables());
  }

  #define(): void {
    this.#table.tally();
    const start = this.offset;
    const className = readString(this, this.uint8());
    const recent = this.recent.get(className);
    if (recent && this.skipIfNext(recent.fieldBytes)) return void this.#table.classes.push(recent);

    const fieldsStart = this.offset;
    const fields: string[] = [];
    for (let count = this.#count(); count > 0; count--) fields.push(readString(this, this.uint8()));
    const fieldBytes = new Uint8Array(this.bytes.subarray(fieldsStart, this.offset));
    const definition = { className: detached(className), fields: fields };
    const known = { definition, fieldBytes, valueClass: valueClasses.get(className) };
    if (this.offset - start <= longestRemembered) this.recent.set(definition.className, known);
    this.#table.classes.push(known);
  }

  #object(classIndex: number): Wire {
    const { classes, references } = this.#table;
    const { definition, valueClass } = entry(classes, classIndex, 'class');
    const index = references.length;
    const node = this.#fill(new Composite('object', [], definition), definition.fields.length);
    if (!valueClass) return node;
    const values = valueClass.fields.map((name) => node.items[definition.fields.indexOf(name)]);
    for (const value of values) if (value instanceof Composite) this.#table.folding(value);
    return (references[index] = valueClass.fold(values));
  }

  #list(type: string, length: number | undefined): Composite {
    return this.#fill(new Composite(type !== '' && namesSet(type) ? 'set' : 'list', []), length);
  }

  #map(type: string): Composite {
    const node = this.#fill(new Composite(type === markedMap ? 'map' : 'record', []), undefined);
    if (node.items.length % 2 === 1) throw new ValueError('a map ends with a key that has no value');
    return node;
  }

  /** Reads `length` items, or else up to the end mark. Nothing is allocated on the word of a length. */
  #fill(node: Composite, length: number | undefined): Composite {
    const table = this.#table;
    const { items } = node;
    table.references.push(node);
    table.enter();
    if (length === undefined) {
      while (this.peek() !== Tag.end) items.push(this.next());
      this.offset++;
    } else {
      if (length > this.end - this.offset) throw truncated();
      while (items.length < length) items.push(this.next());
    }
    table.leave();
    return node;
  }

  #type(): string {
    const { typeNames } = this.#table;
    const type = readScalar(this, this.uint8());
    if (typeof type === 'number') return entry(typeNames, type, 'type name');
    if (typeof type !== 'string') throw misfit(type, 'a type name');
    typeNames.push(type);
    return type;
  }

  #count(): number {
    const count = readScalar(this, this.uint8());
    if (typeof count === 'number' && count >>> 0 === count) return count;
    throw misfit(count, 'a length or an index');
  }
}

class Tables extends ParserNesting {
  readonly references: Wire[] = [];
  readonly classes: KnownClass[] = [];
  readonly typeNames: string[] = [];
  #folded: Set<Composite> | undefined;
  #refolded = 0;

  /** Many BigIntegers may point to one list of words, and each word costs as much time as hundreds of characters. */
  folding(list: Composite): void {
    if (this.#folded?.has(list) && (this.#refolded += 256 * list.items.length) > limits.expansion) throw multiplied();
    (this.#folded ??= new Set()).add(list);
  }
}
