import type { Contract } from './contract.js';

/** The kinds that hold no other type. */
export type ScalarKind =
  | 'void'
  | 'boolean'
  | 'byte'
  | 'short'
  | 'int'
  | 'long'
  | 'float'
  | 'double'
  | 'char'
  | 'string'
  | 'bigInteger'
  | 'decimal'
  | 'uuid'
  | 'bytes'
  | 'date'
  | 'localDate'
  | 'localTime'
  | 'localDateTime'
  | 'offsetTime'
  | 'offsetDateTime'
  | 'zonedDateTime'
  | 'instant'
  | 'duration'
  | 'period'
  | 'year'
  | 'yearMonth'
  | 'monthDay'
  | 'zoneId'
  | 'zoneOffset';

export type Fields = Readonly<Record<string, Type>>;

/** What a value is made of. Codecs, JSON forms and schemas are all compiled from this. */
export type Shape =
  | { readonly kind: ScalarKind }
  | { readonly kind: 'any' }
  | { readonly kind: 'enum'; readonly className: string; readonly names: readonly string[] }
  | { readonly kind: 'list' | 'array' | 'set'; readonly element: Type }
  | { readonly kind: 'record'; readonly value: Type }
  | { readonly kind: 'map'; readonly key: Type; readonly value: Type }
  /** Only as a parameter. The protocol carries it, not a codec. */
  | { readonly kind: 'callback'; readonly contract: Contract }
  | ObjectShape;

export interface ObjectShape {
  readonly kind: 'object';
  readonly className: string;
  /** They may lead back to this type, so whoever walks them must expect cycles. */
  readonly fields: Fields;
  /** The classes that may stand in for this one. A value of one of them names it in `$class`. */
  readonly subclasses?: readonly Type[];
}

/** The declared class of that name: this one, or one of its subclasses. */
export function classNamed(shape: ObjectShape, className: unknown): ObjectShape | undefined {
  if (className === shape.className) return shape;
  return shape.subclasses?.map((each) => each.shape as ObjectShape).find((each) => each.className === className);
}

const boxes: Readonly<Record<string, string>> = {
  void: 'java.lang.Void',
  boolean: 'java.lang.Boolean',
  byte: 'java.lang.Byte',
  short: 'java.lang.Short',
  int: 'java.lang.Integer',
  long: 'java.lang.Long',
  float: 'java.lang.Float',
  double: 'java.lang.Double',
  char: 'java.lang.Character',
};

/** A Java type and its JavaScript value. `Out` is what you receive; `In` is what you may send. Immutable. */
export class Type<Out = unknown, In = Out> {
  /** For the compiler only. */
  declare readonly '~values': { out: Out; in: In };

  constructor(
    readonly shape: Shape,
    /** The erased class as Java source spells it: `int`, `java.util.List`, `com.x.Outer$Inner[]`. */
    readonly javaClass: string,
    readonly allowsNull = false,
    readonly description?: string,
  ) {}

  /** Allows null, and so declares a primitive's wrapper class. */
  nullable(): Type<Out | null, In | null | undefined> {
    return new Type(this.shape, this.boxed().javaClass, true, this.description);
  }

  /** Declares a primitive's wrapper class. */
  boxed(): Type<Out, In> {
    return this.as(Object.hasOwn(boxes, this.javaClass) ? boxes[this.javaClass]! : this.javaClass);
  }

  /** Changes the class that this type is declared as, such as `java.util.Collection` for a list. */
  as(javaClass: string): Type<Out, In> {
    return new Type(this.shape, javaClass, this.allowsNull, this.description);
  }

  /** Adds a text for generated documentation. */
  describe(description: string): Type<Out, In> {
    return new Type(this.shape, this.javaClass, this.allowsNull, description);
  }
}

/** The JavaScript value that a type arrives as. */
export type Value<T extends Type> = T['~values']['out'];
/** The JavaScript values that may be sent for a type. */
export type Input<T extends Type> = T['~values']['in'];

const primitiveDescriptors: Readonly<Record<string, string>> = {
  void: 'V',
  boolean: 'Z',
  byte: 'B',
  char: 'C',
  short: 'S',
  int: 'I',
  long: 'J',
  float: 'F',
  double: 'D',
};

/** A class in the JVM's notation: `I`, `[Ljava/lang/String;`. */
export function descriptorOf(javaClass: string): string {
  if (javaClass.endsWith('[]')) return `[${descriptorOf(javaClass.slice(0, -2))}`;
  if (Object.hasOwn(primitiveDescriptors, javaClass)) return primitiveDescriptors[javaClass]!;
  return `L${javaClass.replaceAll('.', '/')};`;
}
