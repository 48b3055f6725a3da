import type { Contract } from '../contract/contract.js';
import { t } from '../contract/t.js';
import type { Fields, Type } from '../contract/type.js';
import type { Key } from '../registry/registry.js';
import { unknownFormat } from '../unknown-format.js';
import { serviceKeyOf } from '../url/service-key.js';
import type { Url } from '../url/url.js';
import { isRecord, listOf, stringsOf } from './json.js';
import { publicParameters } from './registered-url.js';

/** What a provider says of its methods, for callers that have no contract. */
export interface ServiceDefinition {
  readonly methods: readonly MethodDefinition[];
  /** By the name that a method or another type gives. Scalars may be missing. */
  readonly types: ReadonlyMap<string, TypeDefinition>;
  readonly description?: string;
}

export interface MethodDefinition {
  readonly name: string;
  /** Erased, as `$invoke` takes them: `java.util.List`. */
  readonly parameterTypes: readonly string[];
  /** With their type arguments: `java.util.List<java.lang.Long>`. */
  readonly genericParameterTypes: readonly string[];
  /** Only where a Tandem provider's contract names every parameter. */
  readonly parameterNames: readonly string[] | undefined;
  readonly returnType: string;
  /** This and the descriptions come only from a Tandem provider's contract. */
  readonly idempotent?: boolean;
  readonly description?: string;
  /** By the parameter's position, and `result`. */
  readonly descriptions?: Readonly<Record<string, string>>;
}

export interface TypeDefinition {
  /** The element of a collection or array; the key and the value of a map. */
  readonly items: readonly string[];
  readonly enums: readonly string[];
  readonly properties: Readonly<Record<string, string>>;
  /** By the name of the property. */
  readonly descriptions?: Readonly<Record<string, string>>;
}

/** Of what Tandem adds to Dubbo's JSON. It is stored under `tandem`, which Java neither writes nor reads. */
const version = 1;

export function definitionKey(provider: Url, application: string): Key {
  return { kind: 'definition', service: serviceKeyOf(provider), side: 'provider', application };
}

/** The JSON that Dubbo 3 stores, with the contract's names, descriptions and `idempotent` added. */
export function formatDefinition(contract: Contract, provider: Url): string {
  const types = new Map<string, Partial<TypeDefinition>>();

  /** Gives a type's name, having defined it and all that it leads to. */
  function define({ shape, javaClass }: Type): string {
    const items = itemsOf(shape).map(define);
    const isGeneric = items.length > 0 && shape.kind !== 'array';
    const name = isGeneric ? `${javaClass}<${items.join(',')}>` : shape.kind === 'array' ? `${items[0]}[]` : javaClass;
    if (types.has(name)) return name;
    types.set(name, { items, enums: shape.kind === 'enum' ? shape.names : [], properties: {} });
    if (shape.kind === 'object') {
      const fields = Object.entries(shape.fields).map(([field, type]) => [field, define(type)] as const);
      types.set(name, { items, enums: [], properties: Object.fromEntries(fields), ...descriptionsOf(shape.fields) });
    }
    return name;
  }

  const declared = Object.values(contract.methods).filter(({ name }) => !name.startsWith('$'));
  const methods = declared.map(({ name, parameters, result, idempotent, description }) => ({
    name,
    parameterTypes: parameters.map(({ type }) => define(type)),
    parameterNames: parameters.every((each) => each.name) ? parameters.map((each) => each.name) : undefined,
    returnType: define(result),
    annotations: [],
    idempotent: idempotent || undefined,
    description,
    ...descriptionsOf({ ...Object.fromEntries(parameters.map(({ type }, index) => [index, type])), result }),
  }));
  return JSON.stringify({
    tandem: version,
    canonicalName: contract.name,
    description: contract.description,
    codeSource: '',
    annotations: [],
    parameters: publicParameters(provider),
    methods,
    types: [...types].map(([type, definition]) => ({ type, ...definition })),
  });
}

function descriptionsOf(types: Fields): Pick<TypeDefinition, 'descriptions'> {
  const texts = Object.entries(types).flatMap(([key, { description }]) =>
    description ? [[key, description] as const] : [],
  );
  return texts.length > 0 ? { descriptions: Object.fromEntries(texts) } : {};
}

function descriptionsIn({ description, descriptions }: Record<string, unknown>) {
  return {
    ...(typeof description === 'string' && { description }),
    ...(isRecord(descriptions) && { descriptions: stringsOf(descriptions) }),
  };
}

function itemsOf(shape: Type['shape']): Type[] {
  if (shape.kind === 'map') return [shape.key, shape.value];
  if (shape.kind === 'record') return [t.string, shape.value];
  return 'element' in shape ? [shape.element] : [];
}

/** Reads what Dubbo 2.7, Dubbo 3 or Tandem stored. */
export function parseDefinition(json: string): ServiceDefinition {
  const parsed: unknown = JSON.parse(json);
  if (isRecord(parsed) && (parsed.tandem ?? version) !== version)
    throw unknownFormat('The service definition', parsed.tandem, version);
  if (!isRecord(parsed) || !Array.isArray(parsed.methods)) throw new Error('it lists no methods');
  const texts = (list: unknown) => listOf(list).filter((each) => typeof each === 'string');

  const methods = parsed.methods.filter(isRecord).map((method): MethodDefinition => {
    const { name = '', returnType = 'void' } = stringsOf(method);
    const genericParameterTypes = texts(method.parameterTypes);
    const named = Array.isArray(method.parameterNames) && texts(method.parameterNames);
    return {
      name,
      parameterTypes: genericParameterTypes.map(erase),
      genericParameterTypes,
      parameterNames: named && named.length === genericParameterTypes.length ? named : undefined,
      returnType,
      ...(method.idempotent === true && { idempotent: true }),
      ...descriptionsIn(method),
    };
  });

  // Where Dubbo 3 names a type, 2.7 nests its definition.
  const nameOf = (type: unknown) => (typeof type === 'string' ? type : (stringsOf(type).type ?? 'java.lang.Object'));
  const types = listOf(parsed.types)
    .filter(isRecord)
    .map((type): [string, TypeDefinition] => {
      const fields = Object.entries(isRecord(type.properties) ? type.properties : {});
      const properties = Object.fromEntries(fields.map(([field, each]) => [field, nameOf(each)]));
      return [
        nameOf(type),
        {
          items: listOf(type.items).map(nameOf),
          enums: texts(type.enums ?? type.enum),
          properties,
          ...descriptionsIn(type),
        },
      ];
    });
  return { methods, types: new Map(types), ...descriptionsIn(parsed) };
}

/** Java stores a nested class as `com.x.Outer.Inner`, but loads it only as `com.x.Outer$Inner`. */
export function erase(type: string): string {
  const from = type.indexOf('<');
  const erased = from < 0 ? type : type.slice(0, from) + type.slice(type.lastIndexOf('>') + 1);
  const outer = erased.search(/(?<=^|\.)\p{Lu}/u);
  return outer < 0 ? erased : erased.slice(0, outer) + erased.slice(outer).replace(/\.(?=\p{Lu})/gu, '$');
}
