import { ValueError } from './serialization.js';
import { fieldOf, setOwn, type PlainObject } from './values/objects.js';
import type { Wire } from './wire.js';

// A loop over the fields of any class is several times slower than code written for one class, which the engine can
// tune to it. So that code is generated, where the process allows it. Only a contract's field names enter it, quoted.

export type FieldsWriter<To> = (source: PlainObject, to: To) => void;
/** `positions` says where each field is among the items; -1 if the sender lacks it. */
export type FieldsReader<From> = (target: PlainObject, items: Wire[], positions: readonly number[], from: From) => void;

export function fieldsWriter<To>(
  names: readonly string[],
  encoders: readonly ((value: unknown, to: To) => void)[],
): FieldsWriter<To> {
  return (
    generate<FieldsWriter<To>>(names, encoders, 'source, to', (step, key) => `${step}(source[${key}], to)`) ??
    ((source, to) => eachField(names, (name, index) => encoders[index]!(fieldOf(source, name), to)))
  );
}

export function fieldsReader<From>(
  names: readonly string[],
  decoders: readonly ((wire: Wire | undefined, from: From) => unknown)[],
): FieldsReader<From> {
  const assignment = (step: string, key: string, index: number) =>
    `target[${key}] = ${step}(positions[${index}] < 0 ? undefined : items[positions[${index}]], from)`;
  return (
    generate<FieldsReader<From>>(names, decoders, 'target, items, positions, from', assignment) ??
    ((target, items, positions, from) =>
      eachField(names, (name, index) => setOwn(target, name, decoders[index]!(items[positions[index]!], from))))
  );
}

function eachField(names: readonly string[], visit: (name: string, index: number) => void): void {
  names.forEach((name, index) => ValueError.within(name, () => visit(name, index)));
}

/** A function with one statement for each field; undefined if the loop must do. */
function generate<F>(
  names: readonly string[],
  steps: readonly unknown[],
  parameters: string,
  statement: (step: string, key: string, index: number) => string,
): F | undefined {
  if (names.some((name) => name in Object.prototype)) return undefined;
  const keys = names.map((name) => JSON.stringify(name));
  const source = `
    const [${keys.map((_, index) => `step${index}`).join()}] = steps;
    return (${parameters}) => {
      let field;
      try {
        ${keys.map((key, index) => `field = ${key}; ${statement(`step${index}`, key, index)};`).join('\n')}
      } catch (error) {
        throw ValueError.at(field, error);
      }
    };`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see the head of this file
    const make = new Function('steps', 'ValueError', source) as (...given: unknown[]) => F;
    return make(steps, ValueError);
  } catch (error) {
    if (error instanceof EvalError) return undefined; // node --disallow-code-generation-from-strings
    throw error;
  }
}
