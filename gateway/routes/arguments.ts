import { atArgument, invalidArgument } from '../../rpc-core/call/attempt.js';
import { copyValue } from '../../rpc-core/codec/copy.js';
import { fromJson, fromText, parseJson } from '../../rpc-core/codec/json.js';
import { ValueError } from '../../rpc-core/codec/serialization.js';
import { hasFields } from '../../rpc-core/codec/values/objects.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import type { Type } from '../../rpc-core/contract/type.js';
import { messageOf } from '../../rpc-core/errors.js';
import { badRequest } from '../http/problem.js';
import type { Route } from './route.js';

/** An HTTP request, whether it has arrived or has yet to be sent. Its path and query are encoded. */
export interface RestRequest {
  readonly verb: string;
  readonly path: string;
  readonly query: string;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: string;
}

/** An argument that came as text: once, several times or not at all. Any other came as JSON. */
class Texts {
  constructor(readonly values: readonly string[]) {}
}

/** What a request holds for each parameter, not yet converted. */
export function givenIn(
  request: RestRequest,
  { places }: Route,
  variables: ReadonlyMap<string, string>,
  depth?: number,
): unknown[] {
  const query = parseQuery(request.query);
  const fieldNames = places.filter((place) => place.in === 'field').map(({ name }) => name);
  const fields = fieldNames.length > 0 ? fieldsIn(parseBody(request.body, depth) ?? {}, fieldNames) : undefined;
  const isText = /^text\/plain\b/i.test(String(request.headers['content-type']));
  return places.map(({ in: where, name }) => {
    if (where === 'path') return new Texts([variables.get(name)!]);
    if (where === 'query') return new Texts(query.getAll(name));
    if (where === 'header')
      return new Texts(Object.hasOwn(request.headers, name) ? [request.headers[name] ?? []].flat() : []);
    if (where === 'field') return fields!.get(name);
    return isText ? new PlainBody(request.body, depth) : parseBody(request.body, depth);
  });
}

/** A `text/plain` body: a string's own text, as Spring and Feign have it, and JSON for any other type. */
class PlainBody {
  constructor(
    readonly text: string,
    readonly depth: number | undefined,
  ) {}
}

/** Undefined for an empty one. */
export function parseBody(text: string, depth?: number): unknown {
  try {
    return text === '' || text === '\ufeff' ? undefined : parseJson(text, depth);
  } catch (error) {
    throw badRequest(`The body: ${messageOf(error)}.`);
  }
}

export function parseQuery(query: string): URLSearchParams {
  try {
    decodeURIComponent(query); // URLSearchParams would put U+FFFD in place of what it cannot read
  } catch {
    throw badRequest('The query is not percent-encoded UTF-8.');
  }
  return new URLSearchParams(query);
}

function fieldsIn(body: unknown, names: readonly string[]): Map<string, unknown> {
  const expected = `The body must be an object of ${names.join(', ')}`;
  if (!hasFields(body)) throw badRequest(`${expected}.`);
  const stray = Object.keys(body).find((key) => !names.includes(key));
  if (stray !== undefined) throw badRequest(`${expected}; ${JSON.stringify(stray.slice(0, 100))} is no parameter.`);
  return new Map(Object.entries(body));
}

/** How values are made of what was given. `finish` gets a value that has been checked against its type. */
export interface Reading {
  ofJson(type: Type, json: unknown): unknown;
  finish(type: Type, value: unknown): unknown;
}

const plainReading: Reading = { ofJson: fromJson, finish: (_type, value) => value };

/** @throws INVALID_ARGUMENT, naming the parameter. */
export function convertArguments(method: Method, given: readonly unknown[], reading = plainReading): unknown[] {
  return method.parameters.map(({ type }, index) => {
    try {
      return convertArgument(type, given[index], reading);
    } catch (error) {
      throw invalidArgument(method, atArgument(method, index, error), 'refused');
    }
  });
}

function convertArgument(type: Type, given: unknown, reading: Reading): unknown {
  if (given instanceof Texts) return reading.finish(type, fromTexts(type, given.values));
  if (given instanceof PlainBody) {
    return convertArgument(
      type,
      type.shape.kind === 'string' ? given.text : parseBody(given.text, given.depth),
      reading,
    );
  }
  if (given === undefined && !type.allowsNull) throw new ValueError('it is missing');
  return reading.ofJson(type, given ?? null);
}

function fromTexts(type: Type, texts: readonly string[]): unknown {
  const { shape } = type;
  if ('element' in shape) {
    const elements = texts.map((text, index) => ValueError.within(index, () => fromText(shape.element, text)));
    return copyValue(type, shape.kind === 'set' ? new Set(elements) : elements);
  }
  if (texts.length > 1) throw new ValueError('it is given more than once');
  if (texts.length === 0 && !type.allowsNull) throw new ValueError('it is missing');
  return texts.length === 0 ? null : fromText(type, texts[0]!);
}
