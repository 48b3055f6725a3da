import { classNamed, type ObjectShape, type Shape, type Type } from '../contract/type.js';
import { Nesting } from './limits.js';
import { ValueError } from './serialization.js';
import { natural } from './values/any.js';
import { keyStep } from './values/misfit.js';
import { hasFields, setOwn, type PlainObject } from './values/objects.js';

/** Another way to spell values in JavaScript, such as JSON's or generic invoke's. */
export interface Dialect {
  /** Respells one value, which is not null. What it then holds, if anything, is converted in turn. */
  adapt(type: Type, value: unknown, isKey: boolean): unknown;
  /** The class of an object, and a new object that names it as the result should. */
  startObject(declared: ObjectShape, value: PlainObject): { className: unknown; target: PlainObject };
  /** What becomes of a key that is no field of the class: its value, or undefined to drop it. */
  otherField(key: string, value: unknown, shape: ObjectShape): unknown;
}

/** Copies a value along its type. It checks nothing: what has the wrong form is left as it is. */
export function convert(type: Type, value: unknown, dialect: Dialect): unknown {
  return new Conversion(dialect).of(type, value);
}

class Conversion extends Nesting {
  /** So that shared and cyclic values stay so. */
  readonly #done = new Map<Shape, Map<unknown, unknown>>();

  constructor(private readonly dialect: Dialect) {
    super();
  }

  of(type: Type, given: unknown, isKey = false): unknown {
    if (given === null || given === undefined) return given;
    const value = this.dialect.adapt(type, given, isKey);
    if (typeof value !== 'object' || value === null) return value;
    const { shape } = type.shape.kind === 'any' ? naturalType(value) : type;
    const known = this.#done.get(shape)?.get(given);
    if (known) return known;

    if ('element' in shape && (Array.isArray(value) || value instanceof Set)) {
      const each = (element: unknown, index: number) => ValueError.within(index, () => this.of(shape.element, element));
      const elements = () => Array.from(value as Iterable<unknown>, each);
      if (shape.kind === 'set') return this.#fill(shape, given, new Set(), (set) => elements().map((e) => set.add(e)));
      return this.#fill(shape, given, [] as unknown[], (array) => elements().map((e) => array.push(e)));
    }
    if (shape.kind === 'map' && (value instanceof Map || isPlain(value))) {
      return this.#fill(shape, given, new Map(), (map) => {
        eachEntry(value, (key, entry) => map.set(this.of(shape.key, key, true), this.of(shape.value, entry)));
        if (map.size < entriesOf(value).length) throw new ValueError('two keys of the map are the same');
      });
    }
    if (!isPlain(value)) return value;
    if (shape.kind === 'object') return this.#object(shape, value);
    if (shape.kind !== 'record') return value;
    return this.#fill(shape, given, {}, (record) =>
      eachEntry(value, (key, entry) => setOwn(record, key as string, this.of(shape.value, entry))),
    );
  }

  #object(declared: ObjectShape, value: PlainObject): PlainObject {
    const { className, target } = this.dialect.startObject(declared, value);
    const shape = classNamed(declared, className) ?? declared;
    return this.#fill(declared, value, target, () =>
      eachEntry(value, (key, entry) => {
        const name = key as string;
        const converted = Object.hasOwn(shape.fields, name)
          ? this.of(shape.fields[name]!, entry)
          : this.dialect.otherField(name, entry, shape);
        if (converted !== undefined) setOwn(target, name, converted);
      }),
    );
  }

  #fill<T>(shape: Shape, given: unknown, target: T, fill: (target: T) => unknown): T {
    this.#done.set(shape, (this.#done.get(shape) ?? new Map<unknown, unknown>()).set(given, target));
    this.enter();
    fill(target);
    this.leave();
    return target;
  }
}

function isPlain(value: object): value is PlainObject {
  const prototype: unknown = Object.getPrototypeOf(value);
  return hasFields(value) && (prototype === Object.prototype || prototype === null);
}

function naturalType(value: object): Type {
  if (Array.isArray(value)) return natural.list;
  return value instanceof Set ? natural.set : value instanceof Map ? natural.map : natural.record;
}

function entriesOf(value: PlainObject | Map<unknown, unknown>): [unknown, unknown][] {
  return value instanceof Map ? [...value] : Object.entries(value);
}

function eachEntry(value: PlainObject | Map<unknown, unknown>, visit: (key: unknown, entry: unknown) => unknown): void {
  for (const [key, entry] of entriesOf(value)) ValueError.within(keyStep(key), () => visit(key, entry));
}
