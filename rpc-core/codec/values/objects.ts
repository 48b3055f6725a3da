export type PlainObject = Record<string, unknown>;

/** Whether its properties are its content: true of literals and of instances, not of a Map, an Error or a Promise. */
export function hasFields(value: unknown): value is PlainObject {
  if (typeof value !== 'object' || value === null) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]';
}

/** Assigns so that `__proto__` is only a key. */
export function setOwn(target: PlainObject, key: string, value: unknown): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Reads a field, which may be a getter of a class, but is never what all objects inherit. */
export function fieldOf(source: PlainObject, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(source, name) ? undefined : source[name];
}

/** The hidden property in which an object that arrived under `t.any` keeps the name of its Java class. */
export const arrivedAs = Symbol('Java class');
