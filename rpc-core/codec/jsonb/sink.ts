import type { ByteWriter } from '../byte-writer.js';
import { typeName } from '../hessian/collection-types.js';
import { check } from '../values/scalars.js';
import { timeFormats } from '../values/time.js';
import type { CompositeKind, Definition, Sink, TextKind } from '../wire.js';
import { Tag, unsupported } from './format.js';

/** Writes one value, the answer of a callback, in the plainest forms. It has no references: what is shared is copied. */
export class JsonbSink implements Sink {
  readonly referable = false;
  readonly #classes = new Map<string, number>();
  /** Java knows the class of a field and of an array's element, but not of what a collection or a map holds. */
  readonly #open: { erased: boolean; fieldsToCome?: string[] }[] = [];

  constructor(private readonly out: ByteWriter) {}

  null(): void {
    this.#begin().byte(Tag.null);
  }
  boolean(value: boolean): void {
    this.#begin().byte(value ? Tag.true : Tag.false);
  }
  int(value: number): void {
    writeInt(this.#begin(), value);
  }
  long(value: bigint): void {
    writeLong(this.#begin(), Tag.long, value);
  }
  double(value: number): void {
    const out = this.#begin();
    out.byte(Tag.double);
    out.length = out.reserve(8).writeDoubleBE(value, out.length);
  }
  bigInteger(value: bigint): void {
    writeBigInteger(this.#begin(), value);
  }
  string(value: string): void {
    writeString(this.#begin(), value);
  }
  bytes(value: Uint8Array): void {
    writeSized(this.#begin(), Tag.binary, value);
  }
  date(value: Date, javaClass: string): void {
    if (javaClass !== 'java.util.Date') throw unsupported(`a ${javaClass} in an answer`);
    writeLong(this.#begin(), Tag.millis, BigInt(value.getTime()));
  }
  constant({ className }: Definition, name: string): void {
    writeString(this.#begin(className), name);
  }
  reference(): void {
    throw unsupported('a reference in an answer');
  }

  text(kind: TextKind, value: string): void {
    const out = this.#begin();
    if (kind === 'decimal') return writeDecimal(out, value);
    if (kind === 'instant') {
      const [seconds, nanos] = timeFormats.instant.parse(value) as [bigint, number];
      out.byte(Tag.instant);
      writeLong(out, Tag.long, seconds);
      return writeInt(out, nanos);
    }
    if (kind !== 'localDate' && kind !== 'localTime' && kind !== 'localDateTime') {
      throw unsupported(`a value of t.${kind} in an answer`);
    }
    out.byte(Tag[kind]);
    if (kind !== 'localTime') writeDate(out, value.split('T')[0]!);
    if (kind !== 'localDate') writeTime(out, value.split('T').at(-1)!);
  }

  openList(kind: 'list' | 'set', javaClass: string, length: number): number {
    const isArray = javaClass.endsWith('[]');
    if (isArray && this.#open.at(-1)?.erased) throw unsupported(`a ${javaClass} within a collection in an answer`);
    const out = this.#begin(isArray ? undefined : typeName(kind, javaClass));
    out.byte(Tag.array);
    writeInt(out, length);
    return this.#open.push({ erased: !isArray });
  }
  openMap(_kind: unknown, javaClass: string): number {
    this.#begin(typeName('record', javaClass)).byte(Tag.object);
    return this.#open.push({ erased: true });
  }
  openObject({ className, fields }: Definition): number {
    // Java takes a stack frame only without its class, and has its own name for one of the fields.
    const isFrame = className === 'java.lang.StackTraceElement';
    this.#begin(isFrame ? undefined : className).byte(Tag.object);
    const names = fields.map((name) => (isFrame && name === 'declaringClass' ? 'className' : name));
    return this.#open.push({ erased: false, fieldsToCome: names.reverse() });
  }
  close(kind: CompositeKind): void {
    this.#open.pop();
    if (kind !== 'list' && kind !== 'set') this.out.byte(Tag.end);
  }

  /** Writes what comes before a value: the name of its field, and its class. */
  #begin(className?: string): ByteWriter {
    const { out } = this;
    const field = this.#open.at(-1)?.fieldsToCome?.pop();
    if (field !== undefined) writeString(out, field);
    if (className === undefined) return out;
    out.byte(Tag.typed);
    if (!this.#classes.has(className)) {
      writeString(out, className);
      this.#classes.set(className, this.#classes.size);
    }
    writeInt(out, this.#classes.get(className)!);
    return out;
  }
}

function writeInt(out: ByteWriter, value: number): void {
  if (value >= -16 && value < 48) return out.byte(value & 0xff);
  out.byte(Tag.int);
  out.length = out.reserve(4).writeInt32BE(value, out.length);
}

function writeLong(out: ByteWriter, tag: number, value: bigint): void {
  out.byte(tag);
  out.length = out.reserve(8).writeBigInt64BE(value, out.length);
}

function writeSized(out: ByteWriter, tag: number, bytes: Uint8Array): void {
  out.byte(tag);
  writeInt(out, bytes.length);
  out.bytes(bytes);
}

/** Java keeps the bytes as they come, and a Latin-1 string that is held as UTF-16 equals no other. */
function writeString(out: ByteWriter, value: string): void {
  if (/[\u0100-\uffff]/.test(value)) return writeSized(out, Tag.utf16le, Buffer.from(value, 'utf16le'));
  const bytes = Buffer.from(value, 'latin1');
  if (bytes.length >= Tag.latin1 - Tag.shortLatin1) return writeSized(out, Tag.latin1, bytes);
  out.byte(Tag.shortLatin1 + bytes.length);
  out.bytes(bytes);
}

/** In two's complement, with room for the sign. */
function writeBigInteger(out: ByteWriter, value: bigint): void {
  const length = (value.toString(16).length >> 1) + 1;
  const hex = BigInt.asUintN(8 * length, value).toString(16);
  writeSized(out, Tag.bigInteger, Buffer.from(hex.padStart(2 * length, '0'), 'hex'));
}

function writeDecimal(out: ByteWriter, text: string): void {
  const [digits = '', exponent = '0'] = text.split(/e/i);
  const [whole = '', fraction = ''] = digits.split('.');
  out.byte(Tag.decimal);
  writeInt(out, check.int(fraction.length - Number(exponent)));
  writeBigInteger(out, BigInt(whole + fraction));
}

function writeDate(out: ByteWriter, text: string): void {
  const [year, month, day] = timeFormats.localDate.parse(text) as [number, number, number];
  if (year < 0 || year > 0x7fff) throw unsupported(`the year ${year} in an answer`);
  out.bytes(Uint8Array.of(year >> 8, year, month, day));
}

function writeTime(out: ByteWriter, text: string): void {
  const [hour, minute, second, nanos] = timeFormats.localTime.parse(text) as [number, number, number, number];
  out.bytes(Uint8Array.of(hour, minute, second));
  writeInt(out, nanos);
}
