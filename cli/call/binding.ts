import { atArgument, invalidArgument } from '../../rpc-core/call/attempt.js';
import { fromJson, JsonNumber } from '../../rpc-core/codec/json.js';
import { method, nameMethod } from '../../rpc-core/contract/contract.js';
import { t } from '../../rpc-core/contract/t.js';
import { definedTypes } from '../../rpc-core/discovery/defined-types.js';
import { erase, type MethodDefinition, type ServiceDefinition } from '../../rpc-core/discovery/definition.js';
import { TandemError } from '../../rpc-core/errors.js';
import { genericResultAsJson } from '../../rpc-core/generic/json.js';
import { toGeneric } from '../../rpc-core/generic/values.js';
import { formatMethod } from '../services.js';

export interface Request {
  readonly method: string;
  /** Parsed JSON: an array of arguments, an object of them by name, or the only one. */
  readonly json: unknown;
  readonly types: readonly string[] | undefined;
}

/** A generic call, and the way to show its result. */
export interface Binding {
  readonly typeNames: readonly string[] | null;
  readonly args: readonly unknown[];
  resultAsJson(value: unknown): unknown;
}

/** Picks the method and checks the arguments, as far as the definition or the given types allow. */
export function bind(request: Request, definition: ServiceDefinition | undefined): Binding {
  // A generic provider defines no methods, and has any.
  const defined = definition?.methods.length ? chooseMethod(request, definition.methods) : undefined;
  const typeNames = defined?.parameterTypes ?? request.types?.map(erase);
  const given = argumentsIn(request.json, defined?.parameterNames);
  if (typeNames && typeNames.length !== given.length) {
    const label = defined ? formatMethod(defined) : request.method;
    throw usage(`${label} takes ${typeNames.length} argument(s), not ${given.length}. Give them as a JSON array.`);
  }

  const typeOf = definedTypes(definition ?? { methods: [], types: new Map() });
  // Given types may say more than the definition: Java's leaves out the arguments of some.
  const declared = (index: number) => [request.types?.[index], defined?.genericParameterTypes[index]];
  const parameters = given.map((_, index) => {
    const [asGiven, asDefined] = declared(index);
    const name = asGiven?.includes('<') ? asGiven : (asDefined ?? asGiven);
    return { name: defined?.parameterNames?.[index], type: name === undefined ? t.any() : typeOf(name) };
  });
  const typed = nameMethod(request.method, method(parameters, defined ? typeOf(defined.returnType) : t.any()));
  const args = parameters.map(({ type }, index) => {
    try {
      return toGeneric(type, fromJson(type, given[index]));
    } catch (error) {
      throw invalidArgument(typed, atArgument(typed, index, error), 'not-sent');
    }
  });

  return { typeNames: typeNames ?? null, args, resultAsJson: (value) => genericResultAsJson(typed.result, value) };
}

function chooseMethod({ method: name, json, types }: Request, methods: readonly MethodDefinition[]) {
  const named = methods.filter((each) => each.name === name);
  if (types) return named.find(({ parameterTypes }) => parameterTypes.join() === types.map(erase).join());
  if (named.length === 0) {
    throw usage(`There is no method ${name}. There are: ${[...new Set(methods.map((each) => each.name))].join(', ')}.`);
  }
  const fitting = named.filter((each) => argumentsIn(json, each.parameterNames).length === each.parameterTypes.length);
  const byName = fitting.filter(({ parameterNames }) => isByName(json, parameterNames));
  const [only, ...others] = named.length === 1 ? named : byName.length > 0 ? byName : fitting;
  if (only && others.length === 0) return only;
  const choices = named.map(({ parameterTypes }) => `--types '${parameterTypes.join()}'`);
  throw usage(`${name} is overloaded, and the arguments do not tell which is meant. Add ${choices.join(' or ')}.`);
}

function argumentsIn(json: unknown, names: readonly string[] | undefined): readonly unknown[] {
  if (Array.isArray(json)) return json;
  return isByName(json, names) ? names!.map((name) => json[name]) : [json];
}

function isByName(json: unknown, names: readonly string[] | undefined): json is Record<string, unknown> {
  if (!names || typeof json !== 'object' || json === null || Array.isArray(json) || json instanceof JsonNumber)
    return false;
  return Object.keys(json).length === names.length && names.every((name) => Object.hasOwn(json, name));
}

function usage(message: string): TandemError {
  return new TandemError('INPUT_INVALID', message);
}
