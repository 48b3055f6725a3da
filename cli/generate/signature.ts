// Descriptors and generic signatures: sections 4.3 and 4.7.9.1 of the Java Virtual Machine Specification.

/** A primitive is a class named `int`. A wildcard is its upper bound. */
export type JavaType =
  | ClassType
  | { readonly kind: 'array'; readonly element: JavaType }
  | { readonly kind: 'variable'; readonly name: string };

export interface ClassType {
  readonly kind: 'class';
  readonly name: string;
  readonly args: readonly JavaType[];
}

export interface TypeVariable {
  readonly name: string;
  /** The first of its bounds, which is the one that it erases to. */
  readonly bound: JavaType;
}

export interface ClassSignature {
  readonly variables: readonly TypeVariable[];
  readonly superclass: ClassType;
  readonly interfaces: readonly ClassType[];
}

export interface MethodSignature {
  readonly variables: readonly TypeVariable[];
  readonly parameters: readonly JavaType[];
  readonly result: JavaType;
}

export function classType(name: string, args: readonly JavaType[] = []): ClassType {
  return { kind: 'class', name, args };
}

export const objectType = classType('java.lang.Object');

/** As Java source spells it, with its type arguments. */
export function formatType(type: JavaType): string {
  if (type.kind === 'array') return `${formatType(type.element)}[]`;
  const args = type.kind === 'class' ? type.args : [];
  return args.length > 0 ? `${type.name}<${args.map(formatType).join(', ')}>` : type.name;
}

export function erasedName(type: JavaType): string {
  return type.kind === 'array' ? `${erasedName(type.element)}[]` : type.name;
}

/** These three throw a SyntaxError if the text is malformed. */
export function parseFieldSignature(text: string): JavaType {
  return new SignatureReader(text).type();
}

export function parseClassSignature(text: string): ClassSignature {
  const reader = new SignatureReader(text);
  const variables = reader.variables();
  const superclass = reader.classType();
  const interfaces = [];
  while (!reader.ended) interfaces.push(reader.classType());
  return { variables, superclass, interfaces };
}

export function parseMethodSignature(text: string): MethodSignature {
  const reader = new SignatureReader(text);
  const variables = reader.variables();
  reader.expect('(');
  const parameters = [];
  while (!reader.accept(')')) parameters.push(reader.type());
  return { variables, parameters, result: reader.type() };
}

const primitives = new Map(
  Object.entries({
    V: 'void',
    Z: 'boolean',
    B: 'byte',
    C: 'char',
    S: 'short',
    I: 'int',
    J: 'long',
    F: 'float',
    D: 'double',
  }),
);
const deepest = 64;

class SignatureReader {
  #at = 0;

  constructor(private readonly text: string) {}

  get ended(): boolean {
    return this.#at >= this.text.length;
  }

  accept(character: string): boolean {
    if (this.text[this.#at] !== character) return false;
    this.#at++;
    return true;
  }

  expect(character: string): void {
    if (!this.accept(character)) throw new SyntaxError('a signature is malformed');
  }

  variables(): TypeVariable[] {
    const variables: TypeVariable[] = [];
    if (!this.accept('<')) return variables;
    while (!this.accept('>')) {
      const name = this.#name();
      this.expect(':');
      const bounds = this.text[this.#at] === ':' ? [] : [this.type()];
      while (this.accept(':')) bounds.push(this.type());
      variables.push({ name, bound: bounds[0]! });
    }
    return variables;
  }

  type(depth = 0): JavaType {
    if (depth > deepest) throw new SyntaxError(`a type nests more than ${deepest} deep`);
    if (this.accept('[')) return { kind: 'array', element: this.type(depth + 1) };
    if (this.accept('T')) {
      const name = this.#name();
      this.expect(';');
      return { kind: 'variable', name };
    }
    const primitive = primitives.get(this.text.charAt(this.#at));
    if (primitive === undefined) return this.classType(depth);
    this.#at++;
    return classType(primitive);
  }

  classType(depth = 0): ClassType {
    this.expect('L');
    const names = [];
    let args: JavaType[];
    do {
      names.push(this.#name().replaceAll('/', '.'));
      args = [];
      if (this.accept('<')) while (!this.accept('>')) args.push(this.#argument(depth + 1));
    } while (this.accept('.'));
    this.expect(';');
    return classType(names.join('$'), args);
  }

  #argument(depth: number): JavaType {
    if (this.accept('*')) return objectType;
    const isLowerBound = this.accept('-');
    this.accept('+');
    const bound = this.type(depth);
    return isLowerBound ? objectType : bound;
  }

  #name(): string {
    const start = this.#at;
    while (!this.ended && !'.;:<>['.includes(this.text[this.#at]!)) this.#at++;
    if (this.#at === start) throw new SyntaxError('a signature lacks a name');
    return this.text.slice(start, this.#at);
  }
}
