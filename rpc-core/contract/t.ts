import type { Client, Contract, Impl } from './contract.js';
import { Type, type Fields, type Input, type ScalarKind, type Value } from './type.js';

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

function object<const F extends Fields>(className: string, fields: F): Type<ObjectValue<F>, ObjectInput<F>>;
/** For a type that contains itself: state its TypeScript type, and give the fields as a function. */
function object<Out, In = Out>(className: string, fields: () => Fields): Type<Out, In>;
function object(className: string, fields: Fields | (() => Fields)): Type {
  let resolved: Fields | undefined;
  const shape = {
    kind: 'object' as const,
    className,
    get fields() {
      return (resolved ??= typeof fields === 'function' ? fields() : fields);
    },
  };
  return new Type(shape, className);
}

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
    new Type<Value<T>[], readonly Input<T>[]>({ kind: 'list', element: element.boxed() }, 'java.util.List'),

  array: <T extends Type>(element: T) =>
    new Type<Value<T>[], readonly Input<T>[]>({ kind: 'array', element }, `${element.javaClass}[]`),

  set: <T extends Type>(element: T) =>
    new Type<Set<Value<T>>, ReadonlySet<Input<T>>>({ kind: 'set', element: element.boxed() }, 'java.util.Set'),

  /** A Map with String keys, as a plain object. */
  record: <V extends Type>(value: V) =>
    new Type<Record<string, Value<V>>, Readonly<Record<string, Input<V>>>>(
      { kind: 'record', value: value.boxed() },
      'java.util.Map',
    ),

  map: <K extends Type, V extends Type>(key: K, value: V) =>
    new Type<Map<Value<K>, Value<V>>, ReadonlyMap<Input<K>, Input<V>>>(
      { kind: 'map', key: key.boxed(), value: value.boxed() },
      'java.util.Map',
    ),

  object,

  /** A parameter that the provider can call back, over the same connection. */
  callback: <C extends Contract>(contract: C) =>
    new Type<Client<C>, Impl<C>>({ kind: 'callback', contract }, contract.name),

  /** Java's Object: any of the values above, nested, as itself. `T` is not checked at run time. */
  any: <T = unknown>() => new Type<T>({ kind: 'any' }, 'java.lang.Object', true),
} as const;
