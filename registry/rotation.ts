import { TandemError } from '../rpc-core/errors.js';
import { isUnreachable, unreachable } from './errors.js';
import type { Address } from './settings.js';

/** A registry's servers. Each connection starts at the one after the last, and the first at a random one. */
export class Rotation {
  readonly #registry: string;
  readonly #addresses: readonly Address[];
  #next: number;

  constructor(registry: string, addresses: readonly Address[]) {
    this.#registry = registry;
    this.#addresses = addresses;
    this.#next = Math.floor(Math.random() * addresses.length);
  }

  /** Gives the first connection that can be made. A server's plain no, such as to a login, holds for all of them. */
  async first<T>(signal: AbortSignal, connect: (address: Address) => Promise<T>): Promise<T> {
    const failures: unknown[] = [];
    while (failures.length < this.#addresses.length) {
      signal.throwIfAborted();
      try {
        return await connect(this.#addresses[this.#next++ % this.#addresses.length]!);
      } catch (error) {
        if (error instanceof TandemError && !isUnreachable(error)) throw error;
        failures.push(isUnreachable(error) ? error.cause : error);
      }
    }
    throw unreachable(this.#registry, failures.length === 1 ? failures[0] : new AggregateError(failures));
  }
}
