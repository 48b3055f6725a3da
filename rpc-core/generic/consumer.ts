import { atArgument, invalidArgument, invalidResult } from '../call/attempt.js';
import type { Call } from '../call/client.js';
import type { Filter, Invocation, Result } from '../call/invoker.js';
import { ValueError } from '../codec/serialization.js';
import type { Method } from '../contract/contract.js';
import { t } from '../contract/t.js';
import { Type } from '../contract/type.js';
import { oncePer } from '../once-per.js';
import { builtInMethods, invokeAs } from './methods.js';
import { fromGeneric, toGeneric } from './values.js';

type Invoke = <T = unknown>(
  method: string,
  /** As Java source spells them: `int`, `java.lang.String[]`. May be null unless the method is overloaded. */
  parameterTypes: readonly string[] | null | undefined,
  args: readonly unknown[],
) => Promise<T>;

/** Calls any method of a service, with no contract. An object is a plain one, which may name its Java `class`. */
export interface GenericService {
  readonly $invoke: Invoke;
  /** For a Java method that returns a CompletableFuture. */
  readonly $invokeAsync: Invoke;
  /** Gives back its argument, to show that the provider answers. */
  readonly $echo: <T>(value: T) => Promise<T>;
}

/** Names may come from outside, so only the latest are remembered. */
const mostRemembered = 1000;

export function genericClient(call: Call): GenericService {
  const invoker = (sentAs: '$invoke' | '$invokeAsync'): Invoke => {
    const methods = new Map<string, Method>();
    return async <T>(name: string, typeNames: readonly string[] | null | undefined, args: readonly unknown[]) => {
      const method = methods.get(name) ?? invokeAs(String(name), sentAs);
      methods.delete(name);
      if (methods.set(name, method).size > mostRemembered) methods.delete(methods.keys().next().value!);
      return (await call(method, [name, typeNames ?? null, checkedArguments(method, typeNames, args ?? [])])) as T;
    };
  };
  return {
    $invoke: invoker('$invoke'),
    $invokeAsync: invoker('$invokeAsync'),
    $echo: <T>(value: T) => call(builtInMethods.$echo, [value]) as Promise<T>,
  };
}

/** The scalar types by the names of their classes. Not Date, whose text the provider reads in its own time zone. */
const scalarsByClass = new Map(
  Object.values(t)
    .flatMap((each) => (each instanceof Type && each !== t.date ? [each as Type, each.nullable()] : []))
    .map((type) => [type.javaClass, type]),
);

/** Where a name says what an argument is, it is checked here: Java would make 1 of 1.5, and 0 of null. */
function checkedArguments(method: Method, typeNames: readonly string[] | null | undefined, args: readonly unknown[]) {
  if (!Array.isArray(typeNames) || !Array.isArray(args)) return args;
  try {
    if (typeNames.length !== args.length) {
      throw new ValueError(`there are ${typeNames.length} type name(s), but ${args.length} argument(s)`);
    }
    return args.map((value: unknown, index) => {
      const type = scalarsByClass.get(typeNames[index] as string);
      return type ? ValueError.within(`argument ${index + 1}`, () => toGeneric(type, fromGeneric(type, value))) : value;
    });
  } catch (error) {
    throw invalidArgument(method, error, 'not-sent');
  }
}

/** A method whose types are known, called by generic invoke. */
export interface GenericMethod {
  /** What to call. */
  readonly method: Method;
  /** The three arguments of `$invoke`. @throws INVALID_ARGUMENT */
  toArguments(args: readonly unknown[]): unknown[];
  /** The value of the result's own type. @throws INVALID_RESULT */
  fromResult(value: unknown): unknown;
}

export function genericMethod(typed: Method): GenericMethod {
  const typeNames = typed.parameters.map(({ type }) => type.javaClass);
  const generalise = (args: readonly unknown[]) =>
    typed.parameters.map(({ type }, index) => {
      try {
        return toGeneric(type, args[index]);
      } catch (error) {
        throw invalidArgument(typed, atArgument(typed, index, error), 'not-sent');
      }
    });
  return {
    method: invokeAs(typed.name, '$invoke', typed.idempotent),
    toArguments: (args) => [typed.name, typeNames, generalise(args)],
    fromResult(value) {
      try {
        return fromGeneric(typed.result, value);
      } catch (error) {
        throw invalidResult(typed, error);
      }
    },
  };
}

/** A provider with `generic=true` has only `$invoke`, so a typed call goes to it as a generic one. */
export const callGenericProvider: Filter = (next, url) => {
  if (url.get('generic')?.toLowerCase() !== 'true') return next;
  const genericOf = oncePer(genericMethod);
  async function translate(invocation: Invocation): Promise<Result> {
    const generic = genericOf(invocation.method);
    const result = await next.invoke({
      ...invocation,
      method: generic.method,
      args: generic.toArguments(invocation.args),
    });
    const isAnswer = result.exception === undefined && url.flag('return', true, generic.method.name);
    return isAnswer ? { ...result, value: generic.fromResult(result.value) } : result;
  }
  return {
    invoke(invocation) {
      const { sentAs, name } = invocation.method;
      return Object.hasOwn(builtInMethods, sentAs ?? name) ? next.invoke(invocation) : translate(invocation);
    },
  };
};
