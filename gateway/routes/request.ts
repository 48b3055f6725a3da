import { atArgument, invalidArgument } from '../../rpc-core/call/attempt.js';
import { copyValue } from '../../rpc-core/codec/copy.js';
import { toJson } from '../../rpc-core/codec/json.js';
import { ValueError } from '../../rpc-core/codec/serialization.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import type { RestRequest } from './arguments.js';
import type { Route } from './route.js';

/** The request that carries a call. @throws INVALID_ARGUMENT */
export function requestFor(method: Method, route: Route, args: readonly unknown[]): RestRequest {
  const query: string[] = [];
  const fields: [string, unknown][] = [];
  // Asked for JSON, Spring would label a string so, and still send it bare.
  const headers: Record<string, string> = {
    accept: isText(method.result) ? 'text/plain, */*' : 'application/json, */*',
  };
  let { path } = route;
  let body = '';

  function put(index: number): void {
    const { type } = method.parameters[index]!;
    const { in: where, name } = route.places[index]!;
    const json = toJson(type, copyValue(type, args[index]));
    const isInBody = where === 'body' || where === 'field';
    if (!isInBody && type.shape.kind === 'any' && typeof (args[index] ?? '') !== 'string') {
      throw new ValueError(`it would arrive as a string. Declare its type, or take it out of the ${where}`);
    }
    if (where === 'path') path = path.replace(`{${name}}`, () => segmentOf(json));
    else if (where === 'field') fields.push([name, json]);
    else if (json === null) return;
    else if (where === 'query') query.push(...[json].flat().map((each) => `${encode(name)}=${encode(textOf(each))}`));
    else if (where === 'header') headers[name] = headerOf(json);
    else {
      headers['content-type'] = isText(type) ? 'text/plain; charset=utf-8' : 'application/json';
      body = isText(type) ? textOf(json) : JSON.stringify(json);
    }
  }

  for (const index of method.parameters.keys()) {
    try {
      put(index);
    } catch (error) {
      throw invalidArgument(method, atArgument(method, index, error), 'not-sent');
    }
  }
  if (fields.length > 0)
    [headers['content-type'], body] = ['application/json', JSON.stringify(Object.fromEntries(fields))];
  return { verb: route.verb, path, query: query.join('&'), headers, body };
}

/** Spring and Feign send a body that is a string as its bare text. */
export function isText({ shape }: Method['result']): boolean {
  return shape.kind === 'string';
}

const encode = encodeURIComponent;

export function textOf(json: unknown): string {
  if (typeof json === 'number' || typeof json === 'boolean') return String(json);
  if (typeof json !== 'string') throw new ValueError('only a string, a number or a boolean can travel as text');
  if (/\p{Cs}/u.test(json)) throw new ValueError('it has half of a surrogate pair, which UTF-8 cannot hold');
  return json;
}

function segmentOf(json: unknown): string {
  const text = textOf(json);
  if (/^\.{0,2}$/.test(text)) throw new ValueError(`${JSON.stringify(text)} would make the path another one`);
  return encode(text);
}

function headerOf(json: unknown): string {
  const text = textOf(json);
  if (/[^ -~]|^ | $/.test(text))
    throw new ValueError('a header holds only printable ASCII, with no space at either end');
  return text;
}
