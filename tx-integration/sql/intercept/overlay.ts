import { currentScope, inScope } from '../../../rpc-core/call/context.js';
import { bare } from '../seam.js';

export type AnyFunction = (...parameters: unknown[]) => unknown;

/**
 * The same object, to `instanceof` too, with some members replaced; the original is not touched. Its other methods
 * run on the original, since pools know their connections by identity.
 */
export function overlay<T extends object>(target: T, replacements: Record<string, unknown>): T {
  const members = new Map<PropertyKey, unknown>([...Object.entries(replacements), [bare, target]]);
  const forwarded = new WeakMap<object, AnyFunction>();
  const forward = (method: AnyFunction): AnyFunction => {
    const onTarget: AnyFunction = (...parameters) => {
      const result = method.apply(target, parameters);
      return result === target ? proxy : result;
    };
    forwarded.set(method, onTarget);
    return onTarget;
  };
  const proxy = new Proxy(target, {
    get(_target, key) {
      const value: unknown = members.get(key) ?? Reflect.get(target, key);
      if (typeof value !== 'function' || members.has(key) || key === 'constructor' || Object.hasOwn(target, key)) {
        return value;
      }
      return forwarded.get(value) ?? forward(value as AnyFunction);
    },
    // Whoever patches a replaced method, as tracers do, has read ours first and will call it.
    set: (_target, key, value) =>
      members.has(key) ? Boolean(members.set(key, value)) : Reflect.set(target, key, value),
  });
  return proxy;
}

/** A driver calls back from its socket, whose context is that of whichever flow happened to open it. */
export function inCallersContext<F extends (...parameters: never[]) => unknown>(callback: F): F {
  const scope = currentScope();
  return function (this: unknown, ...parameters) {
    if (currentScope() === scope) return callback.apply(this, parameters);
    return inScope(scope, () => callback.apply(this, parameters));
  } as F;
}

/** Binds the callback among a driver method's arguments, in place. */
export function keepingContext(parameters: unknown[]): unknown[] {
  const at = parameters.findLastIndex((parameter) => typeof parameter === 'function');
  if (at >= 0) parameters[at] = inCallersContext(parameters[at] as AnyFunction);
  return parameters;
}

/** Calls back outside the promise chain, so that what the callback throws is uncaught, as with the bare driver. */
export function callBack<T>(work: Promise<T>, onResult: (result: T) => void, onError: (error: Error) => void): void {
  work.then(
    (result) => queueMicrotask(() => onResult(result)),
    (error: Error) => queueMicrotask(() => onError(error)),
  );
}

/** What `made` holds for the key, which `make` fills in the first time. */
export function kept<K, V>(made: Map<K, V>, key: K, make: () => V): V {
  if (!made.has(key)) made.set(key, make());
  return made.get(key)!;
}

/** A driver module with some exports replaced, whether it was imported by default or as a namespace. */
export function moduleWith<T extends object>(module: T, replacements: Record<string, unknown>): T {
  const copy = Object.create(module) as T;
  const exports = { ...replacements, ...('default' in module && { default: copy }) };
  for (const name of Object.keys(module)) {
    Object.defineProperty(copy, name, { enumerable: true, configurable: true, get: () => module[name as keyof T] });
  }
  for (const [name, value] of Object.entries(exports)) {
    Object.defineProperty(copy, name, { enumerable: true, configurable: true, writable: true, value });
  }
  return copy;
}
