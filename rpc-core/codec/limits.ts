import { ValueError } from './serialization.js';

/** What one message may hold, besides the protocol's limit on its bytes. */
export const limits = {
  /** Objects and collections inside one another. */
  depth: 512,
  /** Objects, collections and byte arrays in all. */
  containers: 1_000_000,
  /** The values and characters that references may add, were each replaced by what it points to. */
  expansion: 64 * 1024 * 1024,
  /** The characters of a BigDecimal or BigInteger. */
  digits: 10_000,
} as const;

/** Holds a walk over one message to the limits on depth and count. */
export class Nesting {
  depth = 0;
  #entered = 0;

  enter(): void {
    if (++this.depth > limits.depth) throw this.tooDeep();
    this.tally();
  }

  /** Counts what takes as much memory as an object, but holds no other. */
  tally(): void {
    if (++this.#entered > limits.containers) {
      throw new ValueError(`the message has more than ${limits.containers} objects and collections; send it in parts`);
    }
  }

  leave(): void {
    this.depth--;
  }

  protected tooDeep(): ValueError {
    return new ValueError(`it is nested more than ${limits.depth} deep`);
  }
}

/** For a parser, which sees levels where JavaScript has none: a ZonedDateTime is three objects deep in Hessian. */
export class ParserNesting extends Nesting {
  override depth = -3;
}

export function multiplied(): ValueError {
  return new ValueError(`references multiply the message to more than ${limits.expansion} values and characters`);
}

export function truncated(): ValueError {
  return new ValueError('the message ends in the middle of a value');
}

/** Looks up an index that a peer gave. */
export function entry<T>(table: readonly T[], index: number, what: string): T {
  const found = table[index];
  if (found === undefined) throw new ValueError(`the message has no ${what} number ${index}`);
  return found;
}
