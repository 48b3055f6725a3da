import { Composite, type Definition, type Sink, type Wire } from './wire.js';

/** A sink that skips the bytes: it builds what a format would parse. */
export class TreeSink implements Sink {
  readonly #opened: Composite[] = [];
  readonly #outer: Wire[][] = [];
  #items: Wire[] = [];

  constructor(readonly referable = true) {}

  /** The last whole value. */
  take(): Wire {
    return this.#items.pop()!;
  }

  null(): void {
    this.#items.push(null);
  }
  boolean(value: boolean): void {
    this.#items.push(value);
  }
  int(value: number): void {
    this.#items.push(value);
  }
  long(value: bigint): void {
    this.#items.push(value);
  }
  double(value: number): void {
    this.#items.push(value);
  }
  bigInteger(value: bigint): void {
    this.#items.push(value);
  }
  string(value: string): void {
    this.#items.push(value);
  }
  text(_kind: unknown, value: string): void {
    this.#items.push(value);
  }
  bytes(value: Uint8Array): void {
    this.#items.push(new Uint8Array(value));
  }
  date(value: Date): void {
    this.#items.push(new Date(value));
  }
  constant(_ofEnum: Definition, name: string): void {
    this.#items.push(name);
  }
  reference(index: number): void {
    this.#items.push(this.#opened[index]!);
  }

  openList(kind: 'list' | 'set'): number {
    return this.#open(new Composite(kind, []));
  }
  openMap(kind: 'record' | 'map'): number {
    return this.#open(new Composite(kind, []));
  }
  openObject(definition: Definition): number {
    return this.#open(new Composite('object', [], definition));
  }
  close(): void {
    this.#items = this.#outer.pop()!;
  }

  #open(node: Composite): number {
    this.#items.push(node);
    this.#outer.push(this.#items);
    this.#items = node.items;
    return this.#opened.push(node) - 1;
  }
}
