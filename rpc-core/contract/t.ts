import { TandemError } from '../errors.js';
import type { Client, Contract, Impl } from './contract.js';
import { Type, type Fields, type Input, type ObjectShape, type ScalarKind, type Value } from './type.js';

type Flat<T> = { [K in keyof T]: T[K] } & {};
type ObjectValue<F extends Fields> = Flat<{ -readonly [K in keyof F]: Value<F[K]> }>;
/** A nullable field may be left out. */
type ObjectInput<F extends Fields> = Flat<
  { [K in keyof F as undefined extends Input<F[K]> ? never : K]: Input<F[K]> } & {
    [K in keyof F as undefined extends Input<F[K]> ? K : never]?: Input<F[K]>;
  }
>;
/** A number is taken only where it is a safe integer. */
type Digits = bigint | number | string;

const scalar = <Out, In = Out>(kind: ScalarKind, javaClass: string) => new Type<Out, In>({ kind }, javaClass);

/** The compiler remembers the class's name, which tells subclasses apart. */
type ObjectType<Out, In, Name extends string> = Type<Out, In> & { readonly '~class'?: Name };

function object<const F extends Fields, Name extends string = string>(
  className: Name,
  fields: F,
): ObjectType<ObjectValue<F>, ObjectInput<F>, Name>;
/** For a type that contains itself: state its TypeScript type, and give the fields as a function. */
function object<Out, In = Out>(className: string, fields: () => Fields): Type<Out, In>;
function object(className: string, fields: Fields | (() => Fields)): Type {
  const resolve = lazily(fields, (given) => {
    for (const [name, type] of Object.entries(given)) requireType(type, `The field ${name} of ${className}`);
    const unfit = [className, ...Object.keys(given)].find(
      (name) => !/^[^\p{Cc}\p{Cs}]+$/u.test(name) || name === '$class',
    );
    if (unfit === undefined) return;
    throw new TandemError('CONTRACT_INVALID', `${JSON.stringify(unfit)} cannot be the name of a class or a field.`);
  });
  const shape = {
    kind: 'object' as const,
    className,
    get fields() {
      return resolve();
    },
  };
  return new Type(shape, className);
}

type Named<S> = { $class: S extends { readonly '~class'?: infer Name extends string } ? Name : string };
type SubclassValue<S> = S extends Type ? Flat<Named<S> & Value<S>> : never;
type SubclassInput<S> = S extends Type ? Flat<Named<S> & Input<S>> : never;
type Unnamed<T> = Flat<{ $class?: undefined } & T>;

function withSubclasses<B extends Type, S extends Type>(
  base: B,
  subclasses: readonly S[] | (() => readonly S[]),
): Type<Unnamed<Value<B>> | SubclassValue<S>, Unnamed<Input<B>> | SubclassInput<S>> {
  const baseShape = requireObject(base);
  const resolve = lazily(subclasses, (given) => given.forEach(requireObject));
  const shape = {
    kind: 'object' as const,
    className: baseShape.className,
    get fields() {
      return baseShape.fields;
    },
    get subclasses() {
      return resolve().flatMap((each) => [each, ...(requireObject(each).subclasses ?? [])]);
    },
  };
  return new Type(shape, base.javaClass, base.allowsNull, base.description);
}

/** A value is checked at once. A function is called at first use, when the types that it names exist. */
function lazily<T extends object>(given: T | (() => T), check: (value: T) => void): () => T {
  let resolved: T | undefined;
  const resolve = () => {
    if (resolved) return resolved;
    const value = typeof given === 'function' ? given() : given;
    check(value);
    return (resolved = value);
  };
  if (typeof given !== 'function') resolve();
  return resolve;
}

function requireType(type: Type, what: string): Type {
  if (type instanceof Type && type.shape.kind !== 'callback') return type;
  throw new TandemError('CONTRACT_INVALID', `${what} must be a type of value, such as t.string or t.any().`);
}

function requireObject(type: Type): ObjectShape {
  if (type instanceof Type && type.shape.kind === 'object') return type.shape;
  throw new TandemError('CONTRACT_INVALID', 't.withSubclasses() takes a t.object and a list of t.object types.');
}

const item = (type: Type) => requireType(type, 'What a collection holds');

/** The types that a contract is written in. */
export const t = {
  void: scalar<void>('void', 'void'),
  boolean: scalar<boolean>('boolean', 'boolean'),
  byte: scalar<number>('byte', 'byte'),
  short: scalar<number>('short', 'short'),
  int: scalar<number>('int', 'int'),
  long: scalar<bigint, Digits>('long', 'long'),
  float: scalar<number>('float', 'float'),
  double: scalar<number>('double', 'double'),
  char: scalar<string>('char', 'char'),
  string: scalar<string>('string', 'java.lang.String'),
  bigInteger: scalar<bigint, Digits>('bigInteger', 'java.math.BigInteger'),
  /** Its exact text, scale kept: `'19.90'`. */
  decimal: scalar<string, Digits>('decimal', 'java.math.BigDecimal'),
  uuid: scalar<string>('uuid', 'java.util.UUID'),
  bytes: scalar<Uint8Array>('bytes', 'byte[]'),
  date: scalar<Date>('date', 'java.util.Date'),
  localDate: scalar<string>('localDate', 'java.time.LocalDate'),
  localTime: scalar<string>('localTime', 'java.time.LocalTime'),
  localDateTime: scalar<string>('localDateTime', 'java.time.LocalDateTime'),
  offsetTime: scalar<string>('offsetTime', 'java.time.OffsetTime'),
  offsetDateTime: scalar<string>('offsetDateTime', 'java.time.OffsetDateTime'),
  zonedDateTime: scalar<string>('zonedDateTime', 'java.time.ZonedDateTime'),
  instant: scalar<string>('instant', 'java.time.Instant'),
  duration: scalar<string>('duration', 'java.time.Duration'),
  period: scalar<string>('period', 'java.time.Period'),
  year: scalar<string>('year', 'java.time.Year'),
  yearMonth: scalar<string>('yearMonth', 'java.time.YearMonth'),
  monthDay: scalar<string>('monthDay', 'java.time.MonthDay'),
  zoneId: scalar<string>('zoneId', 'java.time.ZoneId'),
  zoneOffset: scalar<string>('zoneOffset', 'java.time.ZoneOffset'),

  enum: <const Name extends string>(className: string, names: readonly Name[]) =>
    new Type<Name>({ kind: 'enum', className, names }, className),

  list: <T extends Type>(element: T) =>
    new Type<Value<T>[], readonly Input<T>[]>({ kind: 'list', element: item(element).boxed() }, 'java.util.List'),

  array: <T extends Type>(element: T) =>
    new Type<Value<T>[], readonly Input<T>[]>({ kind: 'array', element: item(element) }, `${element.javaClass}[]`),

  set: <T extends Type>(element: T) =>
    new Type<Set<Value<T>>, ReadonlySet<Input<T>>>({ kind: 'set', element: item(element).boxed() }, 'java.util.Set'),

  /** A Map with String keys, as a plain object. */
  record: <V extends Type>(value: V) =>
    new Type<Record<string, Value<V>>, Readonly<Record<string, Input<V>>>>(
      { kind: 'record', value: item(value).boxed() },
      'java.util.Map',
    ),

  map: <K extends Type, V extends Type>(key: K, value: V) =>
    new Type<Map<Value<K>, Value<V>>, ReadonlyMap<Input<K>, Input<V>>>(
      { kind: 'map', key: item(key).boxed(), value: item(value).boxed() },
      'java.util.Map',
    ),

  object,

  /** A class, or one of its subclasses. Each lists all its fields, and its values name it in `$class`. */
  withSubclasses,

  /** A parameter that the provider can call back, over the same connection. */
  callback: <C extends Contract>(contract: C) =>
    new Type<Client<C>, Impl<C>>({ kind: 'callback', contract }, contract.name),

  /** Java's Object: any of the values above, nested, as itself. `T` is not checked at run time. */
  any: <T = unknown>() => new Type<T>({ kind: 'any' }, 'java.lang.Object', true),
} as const;
