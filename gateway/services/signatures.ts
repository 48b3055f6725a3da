import { method, nameMethod, type Method } from '../../rpc-core/contract/contract.js';
import { definedTypes, described } from '../../rpc-core/discovery/defined-types.js';
import type { MethodDefinition, ServiceDefinition } from '../../rpc-core/discovery/definition.js';

/**
 * A service's methods, from all that describes it, the most trusted first. The first source that has any says which
 * there are. The others add the names of parameters, which Java does not publish, and types.
 */
export function methodsOf(sources: readonly (ServiceDefinition | undefined)[]): Method[] {
  const known = sources.filter((source) => source !== undefined);
  const typeOf = definedTypes({ methods: [], types: new Map(known.toReversed().flatMap(({ types }) => [...types])) });
  const all = known.flatMap(({ methods }) => methods);
  const defined = known.find(({ methods }) => methods.length > 0)?.methods ?? [];
  return [...new Map(defined.map((each) => [signatureOf(each), each])).values()].map((each) => {
    const { name, genericParameterTypes, returnType, idempotent, description, descriptions = {} } = each;
    const names = all.find((other) => other.parameterNames && signatureOf(other) === signatureOf(each))?.parameterNames;
    const parameters = genericParameterTypes.map((type, index) => ({
      name: names?.[index],
      type: described(typeOf(type), descriptions[index]),
    }));
    const result = described(typeOf(returnType), descriptions.result);
    return nameMethod(name, method(parameters, result, { idempotent, description }));
  });
}

function signatureOf({ name, parameterTypes }: MethodDefinition): string {
  return `${name}(${parameterTypes.join()})`;
}

/** The classes of a method's parameters, as `$invoke` takes them. */
export function classesOf({ parameters }: Method): string[] {
  return parameters.map(({ type }) => type.javaClass);
}

export function methodFor(methods: readonly Method[], signature: MethodDefinition): Method | undefined {
  return methods.find((each) => `${each.name}(${classesOf(each).join()})` === signatureOf(signature));
}
