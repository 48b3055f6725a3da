import { classNamed, type Shape, type Type } from '../../contract/type.js';
import { Nesting } from '../limits.js';
import { ValueError } from '../serialization.js';
import { natural } from '../values/any.js';
import { keyStep, misfit } from '../values/misfit.js';
import { hasFields } from '../values/objects.js';

/**
 * What JSON.stringify can write, with nothing lost, for a value as it arrives.
 * @throws ValueError if the value contains itself.
 */
export function toJson(type: Type, value: unknown): unknown {
  return new JsonForm().of(type, value);
}

class JsonForm extends Nesting {
  readonly #open = new Set<object>();

  of({ shape }: Type, value: unknown): unknown {
    if (value === null || value === undefined) return null;
    if (typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value === 'bigint') return String(value);
    if (value instanceof Date) return value.toISOString();
    if (value instanceof Uint8Array)
      return Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64');

    if (this.#open.has(value)) throw new ValueError('it contains itself, which JSON cannot show');
    this.#open.add(value);
    this.enter();
    const json = this.#container(shape, value);
    this.leave();
    this.#open.delete(value);
    return json;
  }

  #container(shape: Shape, value: object): unknown {
    if (Array.isArray(value) || value instanceof Set) {
      const element = 'element' in shape ? shape.element : natural.any;
      return Array.from(value as Iterable<unknown>, (each, index) => this.#at(index, element, each));
    }
    const valueType = 'value' in shape ? shape.value : natural.any;
    if (value instanceof Map) return this.#map(shape.kind === 'map' ? shape.key : natural.any, valueType, value);
    if (!hasFields(value)) throw misfit(value, 'plain data');
    const fields = shape.kind === 'object' ? (classNamed(shape, value.$class) ?? shape).fields : {};
    const typeOf = (key: string) => (Object.hasOwn(fields, key) ? fields[key]! : valueType);
    const entries = Object.entries(value).filter(([, each]) => each !== undefined);
    return Object.fromEntries(entries.map(([key, each]) => [key, this.#at(keyStep(key), typeOf(key), each)]));
  }

  /** An object where every key is a scalar with a text of its own; else a list of pairs. */
  #map(keyType: Type, valueType: Type, map: Map<unknown, unknown>): unknown {
    const pairs = [...map].map(([key, each]) => [this.of(keyType, key), this.#at(keyStep(key), valueType, each)]);
    const hasText = ([key]: unknown[]) => typeof key !== 'object';
    const distinct = () => new Set(pairs.map(([key]) => String(key))).size === pairs.length;
    return hasScalarKeys(keyType) && pairs.every(hasText) && distinct() ? Object.fromEntries(pairs) : pairs;
  }

  #at(step: string | number, type: Type, value: unknown): unknown {
    return ValueError.within(step, () => this.of(type, value));
  }
}

/** Whether a map with keys of this type is a JSON object, and not a list of pairs. */
export function hasScalarKeys({ shape }: Type): boolean {
  return !('element' in shape || 'value' in shape || 'fields' in shape);
}
