import { TandemError } from '../../rpc-core/errors.js';
import { classType, parseClassSignature, parseFieldSignature, parseMethodSignature } from './signature.js';
import type { ClassSignature, JavaType, MethodSignature } from './signature.js';

// The format is chapter 4 of the Java Virtual Machine Specification. Only declarations are read; code is skipped.

export const Access = {
  public: 0x1,
  static: 0x8,
  transient: 0x80,
  interface: 0x200,
  abstract: 0x400,
  synthetic: 0x1000,
  annotation: 0x2000,
  enum: 0x4000,
} as const;

export interface JavaClass extends ClassSignature {
  /** As `Class.getName()` gives it: `com.x.Outer$Inner`. */
  readonly name: string;
  readonly access: number;
  readonly fields: readonly JavaField[];
  readonly methods: readonly JavaMethod[];
}

export interface JavaField {
  readonly name: string;
  readonly access: number;
  readonly type: JavaType;
}

export interface JavaMethod extends MethodSignature {
  readonly name: string;
  readonly access: number;
  /** The parameters as the JVM knows them, with no type variables. */
  readonly erased: readonly JavaType[];
  /** Empty unless the class was compiled with `-parameters`. */
  readonly parameterNames: readonly (string | undefined)[];
  readonly exceptions: readonly string[];
}

export function has({ access }: { access: number }, ...flags: (keyof typeof Access)[]): boolean {
  return flags.some((flag) => (access & Access[flag]) !== 0);
}

/** @throws CLASS_FILE_INVALID, naming `file`. */
export function readClassFile(bytes: Uint8Array, file: string): JavaClass {
  try {
    return readClass(new Cursor(bytes));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new TandemError('CLASS_FILE_INVALID', `${file} is not a valid class file: ${error.message}. Build it again.`);
  }
}

function readClass(cursor: Cursor): JavaClass {
  if (cursor.unsigned(4) !== 0xcafebabe) throw new SyntaxError('it does not start as one');
  cursor.take(4); // the version: declarations have kept their form in all
  const pool = new ConstantPool(cursor);
  const readAttributes = () =>
    new Map(cursor.list(() => [pool.text(cursor.index()), new Cursor(cursor.take(cursor.unsigned(4)))] as const));
  const readMember = () => ({
    access: cursor.unsigned(2),
    name: pool.text(cursor.index()),
    descriptor: pool.text(cursor.index()),
    attributes: readAttributes(),
  });
  const signatureIn = (attributes: Map<string, Cursor>) => {
    const index = attributes.get('Signature')?.index();
    return index === undefined ? undefined : pool.text(index);
  };

  const access = cursor.unsigned(2);
  const name = pool.className(cursor.index());
  const superIndex = cursor.index();
  const superclass = classType(superIndex === 0 ? 'java.lang.Object' : pool.className(superIndex));
  const interfaces = cursor.list(() => classType(pool.className(cursor.index())));
  const fields = cursor.list(readMember).map(({ access, name, descriptor, attributes }) => {
    return { access, name, type: parseFieldSignature(signatureIn(attributes) ?? descriptor) };
  });
  const members = cursor.list(readMember);
  const signature = signatureIn(readAttributes());

  // Only an interface's methods are ever called.
  const methods = (has({ access }, 'interface') ? members : []).map(({ access, name, descriptor, attributes }) => {
    const erased = parseMethodSignature(descriptor).parameters;
    const generic = parseMethodSignature(signatureIn(attributes) ?? descriptor);
    if (generic.parameters.length !== erased.length) throw new SyntaxError('a signature contradicts its descriptor');
    const [names, thrown] = [attributes.get('MethodParameters'), attributes.get('Exceptions')];
    const nameAt = (index: number) => (index === 0 ? undefined : pool.text(index));
    const parameterNames = names?.list(() => nameAt(names.unsigned(4) >>> 16), 1) ?? [];
    const exceptions = thrown?.list(() => pool.className(thrown.index())) ?? [];
    return { ...generic, access, name, erased, parameterNames, exceptions };
  });
  const ancestry = signature ? parseClassSignature(signature) : { variables: [], superclass, interfaces };
  return { ...ancestry, name, access, fields, methods };
}

class Cursor {
  #at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  take(length: number): Uint8Array {
    if (length > this.bytes.length - this.#at) throw new SyntaxError('it ends too early');
    return this.bytes.subarray(this.#at, (this.#at += length));
  }

  unsigned(width: number): number {
    return this.take(width).reduce((value, byte) => value * 256 + byte, 0);
  }

  /** A place in the constant pool. */
  index(): number {
    return this.unsigned(2);
  }

  list<T>(read: () => T, countWidth = 2): T[] {
    const items = [];
    for (let left = this.unsigned(countWidth); left > 0; left--) items.push(read());
    return items;
  }
}

const Tag = { text: 1, long: 5, double: 6, class: 7 } as const;
/** The bytes that follow each tag. A text states its own length. */
const constantSizes = [
  undefined,
  undefined,
  undefined,
  4,
  4,
  8,
  8,
  2,
  2,
  4,
  4,
  4,
  4,
  undefined,
  undefined,
  3,
  2,
  4,
  4,
  2,
  2,
];

class ConstantPool {
  readonly #constants: { tag: number; bytes: Uint8Array; text?: string }[] = [];

  constructor(cursor: Cursor) {
    for (let index = 1, count = cursor.unsigned(2); index < count; index++) {
      const tag = cursor.unsigned(1);
      const size = tag === Tag.text ? cursor.unsigned(2) : constantSizes[tag];
      if (size === undefined) throw new SyntaxError(`constant ${index} has the unknown tag ${tag}`);
      this.#constants[index] = { tag, bytes: cursor.take(size) };
      if (tag === Tag.long || tag === Tag.double) index++; // each takes two places
    }
  }

  text(index: number): string {
    const constant = this.#at(index, Tag.text);
    return (constant.text ??= decodeModifiedUtf8(constant.bytes));
  }

  className(index: number): string {
    return this.text(new Cursor(this.#at(index, Tag.class).bytes).index()).replaceAll('/', '.');
  }

  #at(index: number, tag: number) {
    const constant = this.#constants[index];
    if (constant?.tag !== tag) throw new SyntaxError(`constant ${index} is missing, or of another kind`);
    return constant;
  }
}

/** Each UTF-16 unit stands alone in one to three bytes, so an emoji takes six. */
function decodeModifiedUtf8(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const first = bytes[at++]!;
    const following = first < 0x80 ? 0 : first >> 5 === 0b110 ? 1 : first >> 4 === 0b1110 ? 2 : -1;
    const rest = bytes.subarray(at, (at += following));
    if (rest.length !== following || rest.some((byte) => byte >> 6 !== 0b10))
      throw new SyntaxError('a name is not text');
    const leading = following === 0 ? first : first & (0x3f >> following);
    text += String.fromCharCode(rest.reduce((unit, byte) => (unit << 6) | (byte & 0x3f), leading));
  }
  return text;
}
