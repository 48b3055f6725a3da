import type { Shape, Type } from '../contract/type.js';
import type { TimeKind } from './values/time.js';

// Every format carries the same few things, and knows nothing of contracts. `encode.ts` checks a value against its
// type and tells it to a Sink; a format parses bytes into Wire values, which `decode.ts` checks against a type.

/** A class, and the order in which its objects give their fields. */
export interface Definition {
  readonly className: string;
  readonly fields: readonly string[];
}

/** The kinds that are text in JavaScript and objects in Java. */
export type TextKind = 'decimal' | 'uuid' | 'locale' | TimeKind;

/** Takes checked values in order. Each `open…` returns the index by which a later `reference` may point to it. */
export interface Sink {
  /** False once what opens from now on can no longer be pointed to. */
  readonly referable: boolean;
  null(): void;
  boolean(value: boolean): void;
  int(value: number): void;
  long(value: bigint): void;
  double(value: number): void;
  bigInteger(value: bigint): void;
  string(value: string): void;
  text(kind: TextKind, value: string): void;
  bytes(value: Uint8Array): void;
  date(value: Date, javaClass: string): void;
  constant(ofEnum: Definition, name: string): void;
  openList(kind: 'list' | 'set', javaClass: string, length: number, elementClass?: string): number;
  /** Keys and values follow in turn. */
  openMap(kind: 'record' | 'map', javaClass: string): number;
  openObject(definition: Definition): number;
  close(kind: CompositeKind): void;
  reference(index: number): void;
}

/** A parsed value that has met no type yet. A reference is the very Composite that it points to. */
export type Wire = null | boolean | number | bigint | string | Uint8Array | Date | Composite;

/** Where no type says otherwise, a `record` becomes a plain object if its keys allow it; a `map` stays a Map. */
export type CompositeKind = 'list' | 'set' | 'record' | 'map' | 'object';

export class Composite {
  decoded: Decoded | undefined = undefined;

  constructor(
    readonly kind: CompositeKind,
    /** Elements; keys and values in turn; or fields in the definition's order. */
    readonly items: Wire[],
    readonly definition?: Definition,
  ) {}
}

/** What a Composite became under one shape, so that every reference to it gives the same value. */
export interface Decoded {
  readonly shape: Shape;
  readonly value: unknown;
  /** Its size as a tree. Undefined while it is being filled, and for ever if it holds a cycle. */
  size: number | undefined;
  readonly next: Decoded | undefined;
}

/** Parses the values of one message in turn. */
export interface Source {
  readonly offset: number;
  /** The type is for a format that leaves out what the reader's declaration says. */
  next(type?: Type): Wire;
}
