import { classNamed, type ObjectShape, type Shape, type Type } from '../contract/type.js';
import { oncePer } from '../once-per.js';
import { asObject, eachEntry, fieldNamed, keyed, unpacked } from './composites.js';
import { fieldsReader } from './fields.js';
import { limits, multiplied, Nesting } from './limits.js';
import { sameShape } from './same-shape.js';
import { ValueError } from './serialization.js';
import { natural } from './values/any.js';
import { absent, misfit } from './values/misfit.js';
import { arrivedAs, setOwn, type PlainObject } from './values/objects.js';
import { check, enumCheck, isInt, isLong } from './values/scalars.js';
import { Composite, type Decoded, type Definition, type Wire } from './wire.js';

/** Undefined stands for a field that the sender lacks. */
type Decode = (wire: Wire | undefined, from: Decoding) => unknown;

/** Checks the parsed values of one message against their types, and gives their JavaScript values. */
export class Decoding extends Nesting {
  /** The values and characters so far, each reference counted as what it points to. */
  #size = 0;
  #cycles = 0;
  readonly #largestSize: number;

  constructor(messageLength: number) {
    super();
    this.#largestSize = 2 * messageLength + limits.expansion;
  }

  read(type: Type, wire: Wire | undefined): unknown {
    return decoderOf(type)(wire, this);
  }

  /** Fills `value` from `node`, unless the node has a value of this shape already. */
  container<T>(node: Composite, shape: Shape, value: T, fill: (value: T, node: Composite, from: this) => void): T {
    for (let known = node.decoded; known; known = known.next) {
      if (!sameShape(known.shape, shape)) continue;
      // Nothing can unfold a cycle into a tree, so only what has none can multiply.
      if (known.size === undefined) this.#cycles++;
      else this.grow(known.size);
      return known.value as T;
    }
    const decoded: Decoded = (node.decoded = { shape, value, size: undefined, next: node.decoded });
    const size = this.#size;
    const cycles = this.#cycles;
    this.enter();
    this.grow(node.items.length);
    fill(value, node, this);
    this.leave();
    if (this.#cycles === cycles) decoded.size = this.#size - size;
    return value;
  }

  grow(size: number): void {
    if ((this.#size += size) > this.#largestSize) throw multiplied();
  }

  count(wire: Wire | undefined): void {
    if (typeof wire === 'string' || wire instanceof Uint8Array) this.grow(wire.length);
    else if (typeof wire === 'bigint' && !isLong(wire)) this.grow(wire.toString(16).length);
  }
}

const decoderOf = oncePer((type: Type): Decode => {
  if (type.shape.kind === 'void') return () => undefined;
  const decode = compile(type);
  return withShortcut(type.shape, (wire, from) => {
    if (wire !== null && wire !== undefined) return decode(wire, from);
    if (type.allowsNull) return null;
    throw absent(wire, type);
  });
});

/** Most values are scalars that arrive as they are, and each call on the way would cost more than the check. */
function withShortcut({ kind }: Shape, decode: Decode): Decode {
  if (kind === 'boolean') return (wire, from) => (typeof wire === 'boolean' ? wire : decode(wire, from));
  if (kind === 'double') return (wire, from) => (typeof wire === 'number' ? wire : decode(wire, from));
  if (kind === 'int') return (wire, from) => (typeof wire === 'number' && isInt(wire) ? wire : decode(wire, from));
  if (kind !== 'string' && kind !== 'any') return decode;
  return (wire, from) => {
    if (typeof wire !== 'string') return decode(wire, from);
    from.grow(wire.length);
    return wire;
  };
}

function compile({ shape }: Type): Decode {
  switch (shape.kind) {
    case 'enum': {
      const checked = enumCheck(shape.className, shape.names);
      return (wire) =>
        checked(wire instanceof Composite && wire.items.length === 1 ? (fieldNamed(wire, 'name') ?? wire) : wire);
    }
    case 'list':
    case 'array':
    case 'set':
      return collection(shape, shape.element);
    case 'record':
      return record(shape, shape.value);
    case 'map':
      return map(shape, shape.key, shape.value);
    case 'object':
      return object(shape);
    case 'any':
      return anything;
    case 'callback':
      throw new ValueError('a callback can only be a parameter of a method');
    default: {
      const checked = check[shape.kind];
      return (wire, from) => {
        from.count(wire);
        return checked(wire);
      };
    }
  }
}

function collection(shape: Shape, element: Type): Decode {
  const decode = decoderOf(element);
  const fillArray = (array: unknown[], { items }: Composite, from: Decoding) => {
    try {
      for (const item of items) array.push(decode(item, from));
    } catch (error) {
      throw ValueError.at(array.length, error);
    }
  };
  const fillSet = (set: Set<unknown>, node: Composite, from: Decoding) => {
    const elements: unknown[] = [];
    fillArray(elements, node, from);
    for (const each of elements) set.add(each);
  };
  return (wire, from) => {
    const node = wire instanceof Composite ? wire : unpacked(wire, element);
    if (node?.kind !== 'list' && node?.kind !== 'set') throw misfit(wire, shape.kind === 'set' ? 'a set' : 'a list');
    if (shape.kind === 'set') return from.container(node, shape, new Set(), fillSet);
    return from.container(node, shape, [], fillArray);
  };
}

function record(shape: Shape, valueType: Type): Decode {
  const decode = decoderOf(valueType);
  const fill = (target: PlainObject, node: Composite, from: Decoding) => {
    if (node.definition) Object.defineProperty(target, arrivedAs, { value: node.definition.className });
    eachEntry(node, (key, value) => {
      if (typeof key !== 'string') throw misfit(key, 'a string, as the keys of a record are; declare a t.map');
      from.grow(key.length);
      setOwn(target, key, decode(value, from));
    });
  };
  return (wire, from) => from.container(keyed(wire, 'a map'), shape, {}, fill);
}

function map(shape: Shape, keyType: Type, valueType: Type): Decode {
  const [decodeKey, decodeValue] = [decoderOf(keyType), decoderOf(valueType)];
  const fill = (target: Map<unknown, unknown>, node: Composite, from: Decoding) =>
    eachEntry(node, (wireKey, value) => {
      const key = decodeKey(wireKey, from);
      if (target.has(key)) throw new ValueError('two keys of the map are the same in JavaScript');
      target.set(key, decodeValue(value, from));
    });
  return (wire, from) => from.container(keyed(wire, 'a map'), shape, new Map(), fill);
}

/** Made at first use, as the fields may lead back to the class. */
const fillerOf = oncePer((shape: ObjectShape) => {
  const names = Object.keys(shape.fields);
  const readFields = fieldsReader(names, Object.values(shape.fields).map(decoderOf));
  let latest: readonly string[] = names;
  let latestPositions = names.map((_, index) => index);

  /** Where each field is among the sender's. Of a shadowed one, which Java sends twice, the last is the subclass's. */
  function positionsIn({ fields }: Definition): readonly number[] {
    if (fields !== latest && (fields.length !== latest.length || fields.some((name, at) => name !== latest[at]))) {
      latestPositions = names.map((name) => fields.lastIndexOf(name));
    }
    latest = fields;
    return latestPositions;
  }

  return (target: PlainObject, node: Composite, from: Decoding): void => {
    const { definition, items } = node.definition ? node : asObject(node, shape.className);
    readFields(target, items, positionsIn(definition!), from);
  };
});

function classNameOf({ definition, items }: Composite, from: Decoding): Wire | undefined {
  if (definition) return definition.className;
  from.grow(items.length); // it is searched at each reference
  return items.find((_, index) => index % 2 === 1 && items[index - 1] === '$class');
}

function object(declared: ObjectShape): Decode {
  const expected = `an object of class ${declared.className}`;
  let fill: ReturnType<typeof fillerOf> | undefined;
  return (wire, from) => {
    const node = keyed(wire, expected);
    const className = classNameOf(node, from) ?? declared.className;
    if (className === declared.className) return from.container(node, declared, {}, (fill ??= fillerOf(declared)));

    const subclass = classNamed(declared, className);
    const $class = check.string(className);
    from.grow($class.length);
    const value = from.container(
      node,
      subclass ?? declared,
      { $class },
      subclass ? fillerOf(subclass) : fillUndeclared,
    );
    return Object.assign(value, { $class });
  };

  /** Nothing is dropped from a subclass that the contract does not know: its own fields arrive as under `t.any`. */
  function fillUndeclared(target: PlainObject, node: Composite, from: Decoding): void {
    fillerOf(declared)(target, node, from);
    eachEntry(node, (key, value) => {
      if (Object.hasOwn(declared.fields, key as string)) return;
      from.count(key);
      setOwn(target, key as string, anything(value, from));
    });
  }
}

function anything(wire: Wire | undefined, from: Decoding): unknown {
  if (!(wire instanceof Composite)) {
    from.count(wire);
    return wire;
  }
  return from.read(natural[naturalKind(wire)], wire);
}

function naturalKind({ kind, items, decoded }: Composite): 'list' | 'set' | 'record' | 'map' {
  if (kind !== 'record') return kind === 'object' ? 'record' : kind;
  // A map that is referred to again must not be searched again.
  for (let known = decoded; known; known = known.next) {
    if (known.shape.kind === 'record') return 'record';
    if (known.shape === natural.map.shape) return 'map';
  }
  return items.every((item, index) => index % 2 === 1 || typeof item === 'string') ? 'record' : 'map';
}
