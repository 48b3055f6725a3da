import { atArgument, invalidArgument, invalidResult } from '../call/attempt.js';
import { returned, type Filter, type Invocation, type Invoker, type Result } from '../call/invoker.js';
import { findMethod, servedMethods, type ServedMethods } from '../call/served-methods.js';
import { copyException } from '../codec/copy.js';
import { ValueError } from '../codec/serialization.js';
import { Typed } from '../codec/values/any.js';
import { describe } from '../codec/values/misfit.js';
import type { Contract, Method } from '../contract/contract.js';
import { descriptorOf } from '../contract/type.js';
import { RpcError } from '../errors.js';
import { builtInMethods } from './methods.js';
import { fromGeneric, toGeneric } from './values.js';

export const answerEcho: Filter = (next) => ({
  invoke: (invocation) =>
    invocation.method === builtInMethods.$echo
      ? Promise.resolve(returned(invocation.args[0]))
      : next.invoke(invocation),
});

/** Turns `$invoke` and `$invokeAsync` into a call of the method that they name. */
export function answerGeneric(contract: Contract): Filter {
  const methods = servedMethods(contract);
  return (next, url) => {
    const namesClasses = url.flag('generic.include.class', true);
    const answer = (invocation: Invocation) =>
      contract.methods.$invoke
        ? next.invoke({ ...invocation, method: contract.methods.$invoke }) // the provider is itself generic
        : callNamed(next, methods, invocation, namesClasses);
    return {
      invoke(invocation) {
        const { method } = invocation;
        const isGeneric = method === builtInMethods.$invoke || method === builtInMethods.$invokeAsync;
        return isGeneric ? answer(invocation) : next.invoke(invocation);
      },
    };
  };
}

async function callNamed(
  next: Invoker,
  methods: ServedMethods,
  invocation: Invocation,
  namesClasses: boolean,
): Promise<Result> {
  const [name, typeNames, given] = invocation.args as [string, string[] | null, unknown[] | null];
  const returnsRaw = isRawMode(invocation.attachments.generic ?? 'true');
  const args = given ?? [];
  const method = chooseMethod(methods, name, typeNames, args.length);
  const result = await next.invoke({ ...invocation, method, args: realArguments(method, args) });
  // The caller's contract is not this one, so the declared class is settled here.
  if (result.exception) return { ...result, exception: copyException(result.exception, method.throws) };
  try {
    const { value } = result;
    return {
      ...result,
      value: returnsRaw ? new Typed(method.result, value) : toGeneric(method.result, value, namesClasses),
    };
  } catch (error) {
    throw invalidResult(method, error);
  }
}

function isRawMode(mode: unknown): boolean {
  const name = typeof mode === 'string' ? mode.toLowerCase() : mode;
  if (name === 'raw.return') return true;
  if (name === 'true' || name === true || name === '') return false;
  const message = `The generic mode ${describe(mode)} is not served. Use generic=true or raw.return.`;
  throw new RpcError({ code: 'BAD_REQUEST', outcome: 'refused', message });
}

function chooseMethod(methods: ServedMethods, name: string, typeNames: string[] | null, count: number): Method {
  if (typeNames) return findMethod(methods, name, typeNames.map(descriptorOfName).join(''));
  const overloads = methods.byName.get(name) ?? [findMethod(methods, name, '…')];
  const fitting = overloads.length === 1 ? overloads : overloads.filter((each) => each.parameters.length === count);
  if (fitting.length === 1) return fitting[0]!;
  const choices = overloads.map((each) => `(${each.parameters.map(({ type }) => type.javaClass).join(', ')})`);
  throw new RpcError({
    code: 'METHOD_NOT_FOUND',
    outcome: 'refused',
    message: `${methods.interfaceName}.${name} is overloaded. Give the type names of one of ${choices.join(', ')}.`,
  });
}

/** `Class.getName()` spells an array as `[Ljava.lang.String;`. */
function descriptorOfName(typeName: string): string {
  return typeName.startsWith('[') ? typeName.replaceAll('.', '/') : descriptorOf(typeName.slice(0, 1000));
}

function realArguments(method: Method, args: readonly unknown[]): unknown[] {
  const { parameters } = method;
  if (args.length !== parameters.length) {
    const problem = new ValueError(`it takes ${parameters.length} argument(s), but got ${args.length}`);
    throw invalidArgument(method, problem, 'refused');
  }
  return parameters.map(({ type }, index) => {
    try {
      return fromGeneric(type, args[index]);
    } catch (error) {
      throw invalidArgument(method, atArgument(method, index, error), 'refused');
    }
  });
}
