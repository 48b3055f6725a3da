import { classNamed, type ObjectShape, type Shape, type Type } from '../contract/type.js';
import { oncePer } from '../once-per.js';
import { fieldsWriter } from './fields.js';
import { limits, Nesting } from './limits.js';
import { ValueError } from './serialization.js';
import { natural, Typed } from './values/any.js';
import { absent, describe, keyStep, misfit } from './values/misfit.js';
import { fieldOf, hasFields, type PlainObject } from './values/objects.js';
import { check, enumCheck, isInt, isLong } from './values/scalars.js';
import type { CompositeKind, Definition, Sink } from './wire.js';
import { WrittenContainers } from './written.js';

type Encode = (value: unknown, to: Encoding) => void;

/** Checks the values of one message against their types, and tells them to a sink. */
export class Encoding extends Nesting {
  #written: WrittenContainers | undefined;

  constructor(readonly sink: Sink) {
    super();
  }

  write(type: Type, value: unknown): void {
    encoderOf(type)(value, this);
  }

  /** Writes a reference in place of a container, if it can. */
  refersTo(value: object, shape: Shape, javaClass: string): boolean {
    const index = this.#written?.indexOf(value, shape, javaClass);
    if (index !== undefined) this.sink.reference(index);
    return index !== undefined;
  }

  opened(value: object, shape: Shape, javaClass: string, index: number): void {
    this.enter();
    if (this.sink.referable) (this.#written ??= new WrittenContainers()).add(value, shape, javaClass, index);
  }

  close(kind: CompositeKind): void {
    this.leave();
    this.sink.close(kind);
  }

  protected override tooDeep(): ValueError {
    if (this.sink.referable) return super.tooDeep();
    return new ValueError(
      `it is nested more than ${limits.depth} deep, or is a cycle that starts after a UUID, ` +
        'which Dubbo before 3.3 would misread; break the cycle, or send the UUID as a string',
    );
  }
}

const encoderOf = oncePer((type: Type): Encode => {
  if (type.shape.kind === 'void') return (_, to) => to.sink.null();
  const encode = compile(type);
  return withShortcut(type, (value, to) => {
    if (value !== null && value !== undefined) encode(value, to);
    else if (type.allowsNull) to.sink.null();
    else throw absent(value, type);
  });
});

/** Most values are scalars that need no conversion, and each call on the way would cost more than the check. */
function withShortcut({ shape: { kind }, javaClass }: Type, encode: Encode): Encode {
  if (kind === 'boolean')
    return (value, to) => (typeof value === 'boolean' ? to.sink.boolean(value) : encode(value, to));
  if (kind === 'double') return (value, to) => (typeof value === 'number' ? to.sink.double(value) : encode(value, to));
  if (kind === 'int')
    return (value, to) => (typeof value === 'number' && isInt(value) ? to.sink.int(value) : encode(value, to));
  if (kind !== 'any' && (kind !== 'string' || javaClass !== 'java.lang.String')) return encode;
  return (value, to) => (typeof value === 'string' ? to.sink.string(value) : encode(value, to));
}

function compile(type: Type): Encode {
  const { shape, javaClass } = type;
  switch (shape.kind) {
    case 'boolean':
      return (value, to) => to.sink.boolean(check.boolean(value));
    case 'byte':
    case 'short':
    case 'int': {
      const checked = check[shape.kind];
      return (value, to) => to.sink.int(checked(value));
    }
    case 'long':
      return (value, to) => to.sink.long(check.long(value));
    case 'bigInteger':
      return (value, to) => to.sink.bigInteger(check.bigInteger(value));
    case 'float':
      return (value, to) => to.sink.double(check.float(value));
    case 'double':
      return (value, to) => to.sink.double(check.double(value));
    case 'char':
      return (value, to) => to.sink.string(check.char(value));
    case 'string':
      if (javaClass === 'java.util.Locale') return (value, to) => to.sink.text('locale', check.string(value));
      return (value, to) => to.sink.string(check.string(value));
    case 'bytes':
      return (value, to) => to.sink.bytes(check.bytes(value));
    case 'date':
      return (value, to) => to.sink.date(check.date(value), javaClass);
    case 'enum': {
      const definition = { className: shape.className, fields: ['name'] };
      const checked = enumCheck(shape.className, shape.names);
      return (value, to) => to.sink.constant(definition, checked(value));
    }
    case 'list':
    case 'array':
    case 'set':
      return packedArray(type) ?? collection(type, shape.element);
    case 'record':
      return record(type, shape.value);
    case 'map':
      return map(type, shape.key, shape.value);
    case 'object':
      return object(shape);
    case 'any':
      return anything;
    case 'void':
    case 'callback':
      throw new ValueError('a callback can only be a parameter of a method');
    default: {
      const { kind } = shape;
      const checked = check[kind];
      return (value, to) => to.sink.text(kind, checked(value));
    }
  }
}

/** Java writes a byte[] as binary and a char[] as a string. */
function packedArray({ javaClass }: Type): Encode | undefined {
  const elements = <T>(value: unknown, checked: (element: unknown) => T): T[] => {
    if (!Array.isArray(value)) throw misfit(value, 'an array');
    return Array.from(value, (element, index) => ValueError.within(index, () => checked(element)));
  };
  if (javaClass === 'byte[]') return (value, to) => to.sink.bytes(Uint8Array.from(elements(value, check.byte)));
  if (javaClass === 'char[]') return (value, to) => to.sink.string(elements(value, check.char).join(''));
  return undefined;
}

function collection({ shape, javaClass }: Type, element: Type): Encode {
  const kind = shape.kind === 'set' ? 'set' : 'list';
  const encode = encoderOf(element);
  return (value, to) => {
    const elements = kind === 'set' ? value instanceof Set && [...(value as Set<unknown>)] : value;
    if (!Array.isArray(elements)) throw misfit(value, kind === 'set' ? 'a Set' : 'an array');
    if (to.refersTo(value as object, shape, javaClass)) return;
    const { length } = elements;
    to.opened(value as object, shape, javaClass, to.sink.openList(kind, javaClass, length, element.javaClass));
    let index = 0;
    try {
      for (; index < length; index++) encode(elements[index], to);
    } catch (error) {
      throw ValueError.at(index, error);
    }
    to.close(kind);
  };
}

function record({ shape, javaClass }: Type, valueType: Type): Encode {
  const encode = encoderOf(valueType);
  return (value, to) => {
    if (!hasFields(value)) throw misfit(value, 'a plain object');
    if (to.refersTo(value, shape, javaClass)) return;
    to.opened(value, shape, javaClass, to.sink.openMap('record', javaClass));
    for (const key of Object.keys(value)) {
      const entry = value[key];
      if (entry === undefined) continue;
      to.sink.string(key);
      try {
        encode(entry, to);
      } catch (error) {
        throw ValueError.at(keyStep(key), error);
      }
    }
    to.close('record');
  };
}

function map({ shape, javaClass }: Type, keyType: Type, valueType: Type): Encode {
  const [encodeKey, encodeValue] = [encoderOf(keyType), encoderOf(valueType)];
  return (value, to) => {
    if (!(value instanceof Map)) throw misfit(value, 'a Map');
    if (to.refersTo(value, shape, javaClass)) return;
    to.opened(value, shape, javaClass, to.sink.openMap('map', javaClass));
    for (const [key, entry] of value) {
      try {
        encodeKey(key, to);
        encodeValue(entry, to);
      } catch (error) {
        throw ValueError.at(keyStep(key), error);
      }
    }
    to.close('map');
  };
}

/** Made at first use, as the fields may lead back to the class. */
const layoutOf = oncePer(({ className, fields }: ObjectShape) => ({
  definition: { className, fields: Object.keys(fields) } satisfies Definition,
  writeFields: fieldsWriter(
    Object.keys(fields),
    Object.values(fields).map((type) => encoderOf(asField(type))),
  ),
}));

/** In a field, Java takes a plain date for each of its SQL types. */
export function asField(type: Type): Type {
  return type.shape.kind === 'date' && type.javaClass.startsWith('java.sql.') ? type.as('java.util.Date') : type;
}

function object(declared: ObjectShape): Encode {
  const hasSubclasses = 'subclasses' in declared;
  let declaredLayout: ReturnType<typeof layoutOf> | undefined;
  return (value, to) => {
    if (!hasFields(value)) throw misfit(value, `an object with the fields of ${declared.className}`);
    const shape = value.$class === undefined && !hasSubclasses ? declared : classOf(declared, value);
    if (to.refersTo(value, shape, shape.className)) return;
    const { definition, writeFields } = shape === declared ? (declaredLayout ??= layoutOf(shape)) : layoutOf(shape);
    to.opened(value, shape, shape.className, to.sink.openObject(definition));
    writeFields(value, to);
    to.close('object');
  };
}

/** The fields that only subclasses have. */
const addedFieldsOf = oncePer(({ fields, subclasses = [] }: ObjectShape) => {
  const names = subclasses.flatMap(({ shape }) => Object.keys((shape as ObjectShape).fields));
  return [...new Set(names)].filter((name) => !Object.hasOwn(fields, name));
});

function classOf(declared: ObjectShape, value: PlainObject): ObjectShape {
  if (value.$class === undefined) {
    const added = addedFieldsOf(declared).find((name) => fieldOf(value, name) != null);
    if (added === undefined) return declared;
    throw new ValueError(`only a subclass of ${declared.className} has the field ${added}; name that class in $class`);
  }
  const shape = classNamed(declared, value.$class);
  if (shape) return shape;
  throw new ValueError(
    `${describe(value.$class)} is not a declared subclass of ${declared.className}; add it with t.withSubclasses()`,
  );
}

function anything(value: unknown, to: Encoding): void {
  const { sink } = to;
  if (typeof value === 'string') sink.string(value);
  else if (typeof value === 'number' && isInt(value)) sink.int(value);
  else if (typeof value === 'number') sink.double(value);
  else if (typeof value === 'boolean') sink.boolean(value);
  else if (typeof value === 'bigint' && isLong(value)) sink.long(value);
  else if (typeof value === 'bigint') sink.bigInteger(check.bigInteger(value));
  else if (Array.isArray(value)) to.write(natural.list, value);
  else if (value instanceof Typed) to.write(value.type, value.value);
  else if (hasFields(value) && !hasOtherContent(value)) to.write(natural.record, value);
  else if (value instanceof Date) sink.date(check.date(value), 'java.util.Date');
  else if (value instanceof Uint8Array) sink.bytes(value);
  else if (value instanceof Set) to.write(natural.set, value);
  else if (value instanceof Map) to.write(natural.map, value);
  else throw misfit(value, 'plain data: convert it to an object, array, Map, Set, Date, Uint8Array or scalar');
}

/** A class with toJSON says that its properties are not its value. */
function hasOtherContent(value: PlainObject): boolean {
  return typeof value.toJSON === 'function';
}
