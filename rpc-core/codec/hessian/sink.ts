import { oncePer } from '../../once-per.js';
import { ByteWriter } from '../byte-writer.js';
import { timeFormats, type TimeKind } from '../values/time.js';
import type { CompositeKind, Definition, Sink, TextKind } from '../wire.js';
import { typeName } from './collection-types.js';
import { ScalarOutput } from './scalar-output.js';
import { Tag } from './tags.js';
import {
  bigIntegerClass,
  classClass,
  dateClasses,
  enumSetClass,
  textClasses,
  timeHandles,
  wordsOf,
} from './value-classes.js';

const bytesOf = oncePer(({ className, fields }: Definition) => {
  const out = new ByteWriter(256);
  const output = new ScalarOutput(out);
  out.byte(Tag.definition);
  output.string(className);
  output.int(fields.length);
  for (const field of fields) output.string(field);
  return out.take();
});

/** Writes one message. Its three tables (references, classes and type names) span all its values. */
export class HessianSink extends ScalarOutput implements Sink {
  /** Dubbo before 3.3 gives a UUID no index and 3.3 does, so they disagree on every index after one. */
  referable = true;
  #opened = 0;
  #definitions: Definition[] | undefined;
  #typeNames: string[] | undefined;

  bigInteger(value: bigint): void {
    const words = wordsOf(value);
    this.openObject(bigIntegerClass);
    this.int(value < 0n ? -1 : Math.sign(words.length));
    this.openList('list', 'int[]', words.length);
    for (const word of words) this.int(word);
  }

  text(kind: TextKind, value: string): void {
    if (kind !== 'decimal' && kind !== 'uuid' && kind !== 'locale') return this.#time(kind, value);
    if (kind === 'uuid') this.referable = false;
    this.openObject(textClasses[kind]);
    this.string(value);
  }

  date(value: Date, javaClass: string): void {
    const holder = dateClasses.get(javaClass);
    if (holder) this.openObject(holder);
    this.plainDate(value);
  }

  constant(ofEnum: Definition, name: string): void {
    this.openObject(ofEnum);
    this.string(name);
  }

  /** Always with its length: Java cannot read an open-ended list into a collection. */
  openList(kind: 'list' | 'set', javaClass: string, length: number, elementClass?: string): number {
    if (javaClass === 'java.util.EnumSet' && elementClass) return this.#openEnumSet(elementClass, length);
    const type = typeName(kind, javaClass);
    if (length < 8) this.out.byte((type === undefined ? Tag.shortList : Tag.shortTypedList) + length);
    else this.out.byte(type === undefined ? Tag.list : Tag.typedList);
    if (type !== undefined) this.#type(type);
    if (length >= 8) this.int(length);
    return this.#opened++;
  }

  openMap(kind: 'record' | 'map', javaClass: string): number {
    const type = typeName(kind, javaClass);
    this.out.byte(type === undefined ? Tag.map : Tag.typedMap);
    if (type !== undefined) this.#type(type);
    return this.#opened++;
  }

  openObject(definition: Definition): number {
    const definitions = (this.#definitions ??= []);
    let index = definitions.indexOf(definition);
    if (index < 0) {
      index = definitions.push(definition) - 1;
      this.out.bytes(bytesOf(definition));
    }
    this.out.byte(index < 16 ? Tag.shortObject + index : Tag.object);
    if (index >= 16) this.int(index);
    return this.#opened++;
  }

  close(kind: CompositeKind): void {
    if (kind === 'record' || kind === 'map') this.out.byte(Tag.end);
  }

  reference(index: number): void {
    this.out.byte(Tag.reference);
    this.int(index);
  }

  /** Java cannot build an EnumSet from a list. It takes an object that names the enum, and ends in the constants. */
  #openEnumSet(enumClass: string, length: number): number {
    const index = this.openObject(enumSetClass);
    this.openObject(classClass);
    this.string(enumClass);
    this.openList('list', 'java.lang.Object[]', length);
    return index;
  }

  #type(name: string): void {
    const names = (this.#typeNames ??= []);
    const index = names.indexOf(name);
    if (index >= 0) return this.int(index);
    names.push(name);
    this.string(name);
  }

  #time(kind: TimeKind, text: string): void {
    const handle = timeHandles[kind];
    const parts = timeFormats[kind].parse(text)!;
    this.openObject(handle);
    handle.kinds.forEach((partKind, index) => {
      const part = parts[index];
      if (partKind === 'int') this.int(part as number);
      else if (partKind === 'long') this.long(part as bigint);
      else if (partKind === 'string') this.string(part as string);
      else this.#time(partKind, part as string);
    });
  }
}
