import { TandemError } from '../errors.js';

/** One key and value, as it was written. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  /** The layer, with the line if it has lines: `environment`, `application.yml:12`. */
  readonly origin: string;
}

export function invalidConfig(message: string): TandemError {
  return new TandemError('CONFIG_INVALID', message);
}

/** `problem` goes on from the key: "is 5; it must be…". */
export function invalidEntry({ key, origin }: Entry, problem: string): TandemError {
  return invalidConfig(`${key} (${origin}) ${problem}`);
}
