import { classNamed, type ObjectShape, type Shape, type Type } from '../../contract/type.js';
import { ByteReader } from '../byte-reader.js';
import { namesSet } from '../hessian/collection-types.js';
import { Nesting } from '../limits.js';
import { sameShape } from '../same-shape.js';
import { ValueError } from '../serialization.js';
import { natural } from '../values/any.js';
import { absent, describe, keyStep } from '../values/misfit.js';
import { timeFormats } from '../values/time.js';
import { Composite, type Source, type Wire } from '../wire.js';
import { unsupported } from './format.js';
import { ByteArray, Constant, Elements, Entries, JsonbParser, type Parsed } from './parse.js';
import { Zoned } from './scalar-input.js';

/** Java leaves a primitive field out when it holds these. */
const zeros = new Map<string, Wire>([
  ...['byte', 'short', 'int', 'float', 'double'].map((name) => [name, 0] as const),
  ['long', 0n],
  ['boolean', false],
  ['char', '\0'],
]);

/**
 * fastjson2 leaves out what a Java reader knows from the declared type. This puts it back from the contract's type,
 * and refuses what that does not settle. Whether a value fits its type is for the decoder to say.
 */
export class JsonbSource extends ByteReader implements Source {
  readonly #parsing = new Nesting();
  readonly #completing = new Nesting();
  readonly #completed = new Map<Parsed, { shape: Shape; node: Composite }[]>();

  next(type: Type = natural.any): Wire {
    const start = this.skip(this.int32() >>> 0);
    return this.#complete(new JsonbParser(this.bytes, start, this.offset, this.#parsing).parse(), type);
  }

  #complete(value: Parsed, { shape }: Type): Wire {
    if (value instanceof Elements || value instanceof Entries) {
      const known = this.#completed.get(value)?.find((each) => sameShape(each.shape, shape));
      if (known) return known.node;
      if (value instanceof Elements) return this.#list(value, shape);
      return shape.kind === 'object' ? this.#object(value, shape) : this.#map(value, shape);
    }
    if (value instanceof ByteArray) return value.bytes;
    if (value instanceof Constant) return constant(value, shape);
    if (value instanceof Zoned) return zoned(value, shape);
    if (value instanceof Uint8Array && value.length === 16) {
      if (shape.kind === 'any') throw unsupported('a UUID under t.any(), as it looks like 16 bytes');
      if (shape.kind === 'uuid') return uuidText(value);
    }
    if (shape.kind === 'enum' && typeof value === 'number') {
      // Nothing says that the contract lists the constants in Java's order.
      throw unsupported(`the name of a constant of ${shape.className} in a field, only its position`);
    }
    if (shape.kind === 'date' && typeof value === 'string') {
      throw unsupported('the time zone of a java.sql.Timestamp or Time');
    }
    return value;
  }

  #list(value: Elements, shape: Shape): Composite {
    const element = 'element' in shape ? shape.element : natural.any;
    const node = new Composite(namesSet(value.className ?? '') ? 'set' : 'list', []);
    return this.#fill(value, shape, node, (add) => value.items.forEach((item, index) => add(index, item, element)));
  }

  #map(value: Entries, shape: Shape): Composite {
    const { className, entries, hasFields } = value;
    if (hasFields || (entries.size === 0 && !mayBeMap(className))) throw undeclared(className);
    const keyType = shape.kind === 'map' ? shape.key : natural.any;
    const valueType = shape.kind === 'map' || shape.kind === 'record' ? shape.value : natural.any;
    return this.#fill(value, shape, new Composite('record', []), (add) => {
      for (const [key, item] of entries) {
        add(keyStep(key), key, keyType);
        add(keyStep(key), item, valueType);
      }
    });
  }

  #object(value: Entries, declared: ObjectShape): Composite {
    const { className = declared.className, entries } = value;
    const shape = className === declared.className ? declared : classNamed(declared, className);
    if (!shape) throw undeclared(className);
    if (entries.size > 0 && !value.hasFields) throw unsupported(`a map in place of a ${className}`);
    const node = new Composite('object', [], { className, fields: Object.keys(shape.fields) });
    return this.#fill(value, declared, node, (add) => {
      for (const [name, type] of Object.entries(shape.fields)) {
        add(name, entries.has(name) ? entries.get(name)! : ValueError.within(name, () => omitted(type)), type);
      }
    });
  }

  #fill(
    value: Parsed,
    shape: Shape,
    node: Composite,
    addAll: (add: (step: string | number, item: Parsed, type: Type) => void) => void,
  ): Composite {
    this.#completed.set(value, [...(this.#completed.get(value) ?? []), { shape, node }]);
    this.#completing.enter();
    addAll((step, item, type) => node.items.push(ValueError.within(step, () => this.#complete(item, type))));
    this.#completing.leave();
    return node;
  }
}

/** An empty map looks like an object whose fields are all zero. The common maps go by short names, such as `LM`. */
function mayBeMap(className = 'M'): boolean {
  return /^L?M$|^(java\.[\w.$]+|\w+)Map/.test(className.slice(0, 100));
}

function omitted(type: Type): Parsed {
  const { shape, javaClass, allowsNull } = type;
  if (zeros.has(javaClass)) return zeros.get(javaClass) as Parsed;
  if (shape.kind === 'any' || zeros.has(shape.kind)) {
    throw unsupported('whether this field is zero or missing, unless it is declared as a primitive');
  }
  if (allowsNull) return null;
  throw absent(undefined, type);
}

function constant({ className, name }: Constant, { kind }: Shape): Wire {
  if (kind === 'enum') return name;
  // The JDK has other classes that are written as their text.
  if (kind !== 'any' || !/^(?!javax?\.)[^[].*\./.test(className.slice(0, 500))) {
    throw unsupported(`a value of class ${describe(className)}, unless it is declared as an enum`);
  }
  return new Composite('object', [name], { className, fields: ['name'] });
}

function zoned({ dateTime, zone }: Zoned, { kind }: Shape): string {
  if (!timeFormats.zoneOffset.parse(zone)) throw unsupported(`the offset of a ZonedDateTime in ${zone}`);
  const [date, time] = dateTime.split('T');
  if (date !== '1970-01-01') return dateTime + zone;
  if (kind === 'any') throw unsupported('an OffsetTime under t.any()');
  return (kind === 'offsetTime' ? time! : dateTime) + zone;
}

function uuidText(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Its fields that are zero or false would be lost. */
function undeclared(className: string | undefined): ValueError {
  const object = className === undefined ? 'an object' : `an object of class ${describe(className)}`;
  return unsupported(`${object}, unless the contract declares it with t.object()`);
}
