import type { Type } from '../contract/type.js';
import { TandemError, type RemoteError } from '../errors.js';
import type { ByteWriter } from './byte-writer.js';

/**
 * A way to write a message as a run of values. Every serialization gives the same JavaScript value for a type.
 * What it works out for a type, it works out once.
 */
export interface Serialization {
  /** As in the `serialization` and `prefer.serialization` parameters. */
  readonly name: string;
  /** The five bits in a frame's header. */
  readonly id: number;
  /**
   * Starts a message at the end of `out`. A string must come out the same wherever it stands, and so must a record
   * of strings that ends a message: the protocol encodes those once and reuses the bytes.
   */
  writer(out: ByteWriter): ValueWriter;
  /** Starts reading the message in `bytes[start, end)`. No value that it returns keeps a view of those bytes. */
  reader(bytes: Buffer, start: number, end: number): ValueReader;
}

export interface ValueWriter {
  /** @throws ValueError if the value does not fit. The message is then spoilt. */
  write(type: Type, value: unknown): void;
  /** Writes whatever a method threw, as one of the `declared` classes if it is one. Never throws. */
  writeException(thrown: unknown, declared: readonly Type[]): void;
}

export interface ValueReader {
  /** Where the next value starts. */
  readonly offset: number;
  /** @throws ValueError if the value does not fit, is malformed or breaks a limit. */
  read(type: Type): unknown;
  readException(declared: readonly Type[]): RemoteError;
}

/** A value does not fit its type. The message is its path and the reason: `lines[2].count: 1.5 is not an int`. */
export class ValueError extends TandemError {
  override name = 'ValueError';
  #path = '';
  readonly #reason: string;

  constructor(reason: string, options?: ErrorOptions) {
    super('INVALID_VALUE', reason, options);
    this.#reason = reason;
  }

  /** Adds a step, a name or an index, to the front of the path as the error travels outwards. */
  static at(step: string | number, error: unknown): unknown {
    if (!(error instanceof ValueError)) return error;
    const separator = error.#path === '' || error.#path.startsWith('[') ? '' : '.';
    error.#path = `${typeof step === 'number' ? `[${step}]` : step}${separator}${error.#path}`;
    if (error.#path.length > 200) error.#path = `${error.#path.slice(0, 100)}…${error.#path.slice(-80)}`;
    error.message = `${error.#path}: ${error.#reason}`;
    return error;
  }

  /** Runs `action` one step further down the path. */
  static within<T>(step: string | number, action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw ValueError.at(step, error);
    }
  }
}
