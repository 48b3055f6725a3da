import type { Packr } from 'msgpackr';
import { RESET_BUFFER_MODE, REUSE_BUFFER_MODE } from 'msgpackr/index-no-eval';
import { oncePer } from '../../once-per.js';
import type { ByteWriter } from '../byte-writer.js';
import { isLong } from '../values/scalars.js';
import type { Definition, Sink } from '../wire.js';
import { Byte, Mark } from './format.js';
import { longestGathered, StringGatherer } from './gathered.js';

const textOf = oncePer(({ className, fields }: Definition) => [className, ...fields].join('\0'));

/** Where in its own buffer msgpackr has put a value. */
interface Span {
  readonly start: number;
  readonly end: number;
}

function unaltered(text: string): unknown {
  const survives = (text as string & { isWellFormed(): boolean }).isWellFormed() && text.charCodeAt(0) !== 0xfeff;
  return survives ? text : [Buffer.from(text, 'utf16le'), Mark.utf16];
}

/** Gathers each value of a message as nested arrays, and has msgpackr pack it. */
export class MsgpackSink implements Sink {
  readonly referable = true;
  readonly #out: ByteWriter;
  readonly #packr: Packr;
  /** The array being filled; undefined between values. */
  #items: unknown[] | undefined;
  /** For each open array, the one around it and then its own mark. */
  #stack: unknown[] | undefined;
  #definitions: Definition[] | undefined;
  #strings: StringGatherer | undefined;
  #opened = 0;

  constructor(out: ByteWriter, packr: Packr) {
    this.#out = out;
    this.#packr = packr;
  }

  null(): void {
    if (this.#items) this.#items.push(null);
    else this.#out.byte(Byte.nil);
  }

  boolean(value: boolean): void {
    this.#add(value);
  }

  int(value: number): void {
    if (!this.#items && value >= 0 && value < Byte.shortMap) this.#out.byte(value);
    else this.#add(value);
  }

  long(value: bigint): void {
    this.#add(value);
  }

  double(value: number): void {
    this.#add(Object.is(value, -0) ? [Mark.negativeZero] : value);
  }

  bigInteger(value: bigint): void {
    this.#add(isLong(value) ? value : [String(value), Mark.bigInteger]);
  }

  string(value: string): void {
    if (this.#items) this.#items.push(this.#placed(value));
    else if (!this.#wroteShortAscii(value)) this.#pack(unaltered(value));
  }

  text(_kind: unknown, value: string): void {
    this.string(value);
  }

  bytes(value: Uint8Array): void {
    this.#add(Buffer.from(value.buffer, value.byteOffset, value.length));
  }

  date(value: Date): void {
    this.#add([value.getTime(), Mark.date]);
  }

  constant(_ofEnum: Definition, name: string): void {
    this.string(name);
  }

  reference(index: number): void {
    this.#add([index, Mark.reference]);
  }

  openList(kind: 'list' | 'set'): number {
    return this.#open(Mark[kind]);
  }

  openMap(kind: 'record' | 'map'): number {
    return this.#open(Mark[kind]);
  }

  openObject(definition: Definition): number {
    const definitions = (this.#definitions ??= []);
    const index = definitions.indexOf(definition);
    if (index < 0) definitions.push(definition);
    return this.#open(index < 0 ? this.#placed(textOf(definition)) : index);
  }

  close(): void {
    const items = this.#items!;
    items.push(this.#stack!.pop());
    this.#items = this.#stack!.pop() as unknown[] | undefined;
    if (this.#items) this.#items.push(items);
    else this.#pack([items, ...(this.#strings?.take().map(unaltered) ?? []), Mark.withTexts]);
  }

  /** What stands in a string's place. */
  #placed(value: string): unknown {
    if (value.length > longestGathered) return unaltered(value);
    (this.#strings ??= new StringGatherer()).add(value);
    return '';
  }

  #open(mark: unknown): number {
    (this.#stack ??= []).push(this.#items, mark);
    this.#items = [];
    return this.#opened++;
  }

  #add(value: unknown): void {
    if (this.#items) this.#items.push(value);
    else this.#pack(value);
  }

  #pack(value: unknown): void {
    const packed = this.#packr.pack(value, REUSE_BUFFER_MODE | RESET_BUFFER_MODE) as Buffer & Span;
    this.#out.bytes(new Uint8Array(packed.buffer, packed.byteOffset + packed.start, packed.end - packed.start));
  }

  /** The commonest argument is not worth a call of the packer and a copy. */
  #wroteShortAscii(value: string): boolean {
    const { length } = value;
    if (length >= 32) return false;
    const out = this.#out;
    const buffer = out.reserve(length + 1);
    let at = out.length;
    buffer[at++] = Byte.shortString + length;
    for (let index = 0; index < length; index++) {
      const unit = value.charCodeAt(index);
      if (unit >= 0x80) return false;
      buffer[at++] = unit;
    }
    out.length = at;
    return true;
  }
}
