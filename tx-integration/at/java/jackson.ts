// The JSON of Jackson with default typing, in which a value is `["class", value]` unless it is a String, an Integer,
// a Double or a Boolean. A class's name is only ever compared with the one that is expected.

/** Every number becomes `{ digits }`, since a long or a decimal would not survive as a double. */
export function parseJackson(text: string): unknown {
  const token = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
  return JSON.parse(text.replace(token, (found) => (found.startsWith('"') ? found : `{"digits":"${found}"}`)));
}

/** `json` is JSON already. */
export function typed(className: string, json: string): string {
  return `["${className}",${json}]`;
}

export function untyped(className: string, value: unknown): unknown {
  if (!Array.isArray(value) || value[0] !== className) throw new Error(`it is not a ${className}`);
  return value[1];
}

export function list(items: readonly string[]): string {
  return typed('java.util.ArrayList', `[${items.join(',')}]`);
}

/** Of any class of list. */
export function itemsOf(value: unknown): unknown[] {
  const items: unknown = Array.isArray(value) && value[1];
  if (!Array.isArray(items)) throw new Error('a list is missing');
  return items;
}

export function property(object: unknown, name: string): unknown {
  return typeof object === 'object' && object !== null && Object.hasOwn(object, name)
    ? (object as Record<string, unknown>)[name]
    : undefined;
}

export function textOf(value: unknown): string {
  if (typeof value !== 'string' || /\p{Surrogate}/u.test(value)) throw new Error('it is not text');
  return value;
}

export function digitsOf(value: unknown, pattern = /^-?\d+$/): string {
  const digits = property(value, 'digits');
  if (typeof digits !== 'string' || !pattern.test(digits)) throw new Error('it is not a number of the expected kind');
  return digits;
}
