import type { HttpRoute, Method } from '../../rpc-core/contract/contract.js';
import { erase, type MethodDefinition } from '../../rpc-core/discovery/definition.js';
import { isRecord, listOf, stringsOf } from '../../rpc-core/discovery/json.js';
import type { Key } from '../../rpc-core/registry/registry.js';
import type { ServiceKey } from '../../rpc-core/url/service-key.js';
import { variableIn, type Place, type Route } from './route.js';

// REST metadata, in Spring Cloud Alibaba's format: which request stands for which Dubbo method.

export interface RestMethod {
  readonly service: ServiceKey;
  readonly signature: MethodDefinition;
  readonly http: HttpRoute;
}

export function restMetadataKey(application: string): Key {
  return { kind: 'config', group: 'DEFAULT_GROUP', name: `metadata:rest:${application}.json` };
}

/** One service's entry in its application's list. */
export function restMetadataOf(
  { interfaceName, version, group }: ServiceKey,
  routes: readonly { method: Method; route: Route }[],
) {
  const name = `providers:dubbo:${interfaceName}:${version}:${group}`.replace(/:+$/, '');
  return { name, meta: routes.map(({ method, route }) => describe(method, route)) };
}

function describe({ name, parameters, result }: Method, { verb, path, places }: Route) {
  // Feign has one name for a variable wherever it stands, and a header's own need not be a fit one.
  const nameAt = (index: number) =>
    places[index]!.in === 'path' ? places[index]!.name : (parameters[index]!.name ?? `arg${index}`);
  const inText = [...places.entries()].filter(([, place]) => place.in !== 'body' && place.in !== 'field');
  const templates = (where: Place['in']) =>
    Object.fromEntries(
      inText.filter(([, place]) => place.in === where).map(([index, place]) => [place.name, [`{${nameAt(index)}}`]]),
    );
  const params = parameters.map(({ name, type }, index) => ({
    index,
    name: name ?? `arg${index}`,
    type: type.javaClass,
  }));
  return {
    method: { name, returnType: result.javaClass, params },
    request: { method: verb, url: path, queries: templates('query'), headers: templates('header') },
    indexToName: Object.fromEntries(inText.map(([index]) => [index, [nameAt(index)]])),
  };
}

/** The entries of an application's list, as they are. @throws if it is no list. */
export function restEntriesIn(json: string): Record<string, unknown>[] {
  const parsed: unknown = JSON.parse(json);
  if (!Array.isArray(parsed)) throw new Error('it is not a list of services');
  return parsed.filter(isRecord);
}

export function parseRestMetadata(json: string): RestMethod[] {
  return restEntriesIn(json).flatMap((entry) => {
    const [, , interfaceName, version = '', group = ''] = (stringsOf(entry).name ?? '').split(':');
    const methods = listOf(entry.meta).filter(isRecord);
    return interfaceName ? methods.map((each) => ({ service: { interfaceName, version, group }, ...read(each) })) : [];
  });
}

function read({ method, request, indexToName }: Record<string, unknown>): Omit<RestMethod, 'service'> {
  const entriesOf = (value: unknown) => Object.entries(isRecord(value) ? value : {});
  const { name = '', returnType = 'java.lang.Object' } = stringsOf(method);
  const params = listOf(isRecord(method) && method.params).map(stringsOf);
  params.sort((one, other) => Number(one.index) - Number(other.index));
  const types = params.map(({ type = 'java.lang.Object' }) => type);
  const parameterNames = params.map(({ name }, index) => name ?? `arg${index}`);

  const positions = new Map(
    entriesOf(indexToName).flatMap(([index, names]) => listOf(names).map((each) => [each, Number(index)])),
  );
  const parameterIn = (template: unknown) => {
    const variable = variableIn(String(template));
    return variable && (parameterNames[positions.get(variable) ?? -1] ?? variable);
  };
  const rename = (template: unknown) => (parameterIn(template) ? `{${parameterIn(template)}}` : String(template));
  const { queries, headers } = isRecord(request) ? request : { queries: {}, headers: {} };
  const { method: verb, url = '' } = stringsOf(request);
  const query = entriesOf(queries).map(([key, templates]) => `${key}=${rename(listOf(templates)[0])}`);
  // A header with a fixed value, such as Accept, carries no argument.
  const carried = entriesOf(headers).map(([key, templates]) => [key, parameterIn(listOf(templates)[0])]);
  return {
    signature: { name, returnType, parameterNames, genericParameterTypes: types, parameterTypes: types.map(erase) },
    http: {
      route: `${verb} ${url.split('/').map(rename).join('/')}${query.length > 0 ? '?' : ''}${query.join('&')}`,
      headers: Object.fromEntries(carried.filter(([, parameter]) => parameter)) as Record<string, string>,
    },
  };
}
