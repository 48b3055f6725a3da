import type { Type } from '../contract/type.js';
import type { RemoteError } from '../errors.js';
import { Decoding } from './decode.js';
import { Encoding } from './encode.js';
import { readException } from './exceptions/read.js';
import { writeException } from './exceptions/write.js';
import type { ValueReader, ValueWriter } from './serialization.js';
import type { Source } from './wire.js';

/** Makes a ValueWriter of a format's Sink. */
export class MessageWriter extends Encoding implements ValueWriter {
  writeException(thrown: unknown, declared: readonly Type[]): void {
    writeException(this, thrown, declared);
  }
}

/** Makes a ValueReader of a format's Source. */
export class MessageReader implements ValueReader {
  readonly #source: Source;
  readonly #decoding: Decoding;

  constructor(source: Source, length: number) {
    this.#source = source;
    this.#decoding = new Decoding(length);
  }

  get offset(): number {
    return this.#source.offset;
  }

  read(type: Type): unknown {
    return this.#decoding.read(type, this.#source.next(type));
  }

  readException(declared: readonly Type[]): RemoteError {
    return readException(this.#decoding, this.#source.next(), declared);
  }
}
