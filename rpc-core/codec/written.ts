import type { Shape } from '../contract/type.js';
import { sameShape } from './same-shape.js';

interface Written {
  readonly value: object;
  readonly shape: Shape;
  readonly javaClass: string;
  readonly index: number;
  /** The one before it: in the message while there are few, and later among those of the same value. */
  readonly next: Written | undefined;
}

/** Up to so many, a search costs less than giving each new object a hash. */
const few = 40;

/** The containers that a message already holds. One value may be there under several types. */
export class WrittenContainers {
  #count = 0;
  #early: Written | undefined;
  #later: Map<object, Written> | undefined;

  add(value: object, shape: Shape, javaClass: string, index: number): void {
    if (++this.#count <= few) {
      this.#early = { value, shape, javaClass, index, next: this.#early };
    } else {
      const later = (this.#later ??= new Map<object, Written>());
      later.set(value, { value, shape, javaClass, index, next: later.get(value) });
    }
  }

  indexOf(value: object, shape: Shape, javaClass: string): number | undefined {
    return search(this.#early, value, shape, javaClass) ?? search(this.#later?.get(value), value, shape, javaClass);
  }
}

function search(first: Written | undefined, value: object, shape: Shape, javaClass: string): number | undefined {
  for (let each = first; each; each = each.next) {
    if (each.value === value && each.javaClass === javaClass && sameShape(each.shape, shape)) return each.index;
  }
  return undefined;
}
