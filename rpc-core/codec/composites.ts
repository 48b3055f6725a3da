import type { Type } from '../contract/type.js';
import { ValueError } from './serialization.js';
import { keyStep, misfit } from './values/misfit.js';
import { check } from './values/scalars.js';
import { Composite, type Wire } from './wire.js';

// Ways to look at a parsed value, where one form may stand for another.

export function keyed(wire: Wire | undefined, expected: string): Composite {
  if (wire instanceof Composite && wire.kind !== 'list' && wire.kind !== 'set') return wire;
  throw misfit(wire, expected);
}

/** Visits a map's entries, or an object's fields. */
export function eachEntry({ definition, items }: Composite, visit: (key: Wire, value: Wire) => void): void {
  let key: Wire = null;
  try {
    for (let index = 0; index < items.length; index++) {
      key = definition ? definition.fields[index]! : items[index++]!;
      visit(key, items[index]!);
    }
  } catch (error) {
    throw ValueError.at(keyStep(key), error);
  }
}

export function fieldNamed({ definition, items }: Composite, name: string): Wire | undefined {
  return definition && items[definition.fields.lastIndexOf(name)];
}

/** As in Java, a map may stand for an object. */
export function asObject(node: Composite, className: string): Composite {
  const [fields, items]: [string[], Wire[]] = [[], []];
  eachEntry(node, (key, value) => {
    fields.push(check.string(key));
    items.push(value);
  });
  return new Composite('object', items, { className, fields });
}

/** Java writes a byte[] as binary and a char[] as a string. */
export function unpacked(wire: Wire | undefined, { shape }: Type): Composite | undefined {
  if (shape.kind === 'byte' && wire instanceof Uint8Array) return new Composite('list', [...new Int8Array(wire)]);
  return shape.kind === 'char' && typeof wire === 'string' ? new Composite('list', wire.split('')) : undefined;
}
