import { hasFields } from '../../rpc-core/codec/values/objects.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import { splitTypeNames } from '../../rpc-core/discovery/defined-types.js';
import { erase } from '../../rpc-core/discovery/definition.js';
import { messageOf } from '../../rpc-core/errors.js';
import { formatServiceKey } from '../../rpc-core/url/service-key.js';
import { badRequest, Refusal } from '../http/problem.js';
import { convertArguments, type Reading } from '../routes/arguments.js';
import { classesOf } from '../services/signatures.js';
import type { Service } from './exposure.js';

export interface Bound {
  readonly method: Method;
  readonly args: readonly unknown[];
}

/** The methods of that name, or the one that `types` picks. */
export function overloadsOf({ key, methods }: Service, name: string, types: string | null): Method[] {
  const notFound = (reason: string) => new Refusal(404, 'METHOD_NOT_FOUND', `${formatServiceKey(key)} ${reason}.`);
  if (methods.length === 0) throw notFound("has published no signatures. Give them in the gateway's route file");
  const named = methods.filter((method) => method.name === name);
  if (named.length === 0)
    throw notFound(`has no method ${name}. It has ${[...new Set(methods.map((each) => each.name))].join(', ')}`);
  if (types === null) return named;
  const classes = splitTypeNames(types).map(erase).join();
  const typed = named.filter((method) => classesOf(method).join() === classes);
  if (typed.length === 0) throw notFound(`has no method ${name}(${classes}). Add ${choicesOf(named)}`);
  return typed;
}

/** The one overload that a body fits, with its arguments. It never guesses. */
export function bindBody(overloads: readonly Method[], body: unknown = [], reading: Reading): Bound {
  const bind = (method: Method) => ({ method, args: convertArguments(method, givenIn(body, method), reading) });
  if (overloads.length === 1) return bind(overloads[0]!);

  const byName = overloads.filter((method) => isByName(body, method));
  const fitting: Bound[] = [];
  const misfits: string[] = [];
  for (const method of byName.length > 0 ? byName : overloads) {
    try {
      fitting.push(bind(method));
    } catch (error) {
      misfits.push(`(${classesOf(method).join(', ')}): ${messageOf(error)}`);
    }
  }
  if (fitting.length === 1) return fitting[0]!;
  const { name } = overloads[0]!;
  if (fitting.length === 0) throw badRequest(`The arguments fit no overload of ${name}. ${misfits.join('; ')}`);
  const choices = choicesOf(fitting.map(({ method }) => method));
  throw new Refusal(400, 'AMBIGUOUS_METHOD', `The arguments fit several overloads of ${name}. Add ${choices}.`);
}

function givenIn(body: unknown, method: Method): readonly unknown[] {
  const { name, parameters } = method;
  if (Array.isArray(body)) {
    if (body.length === parameters.length) return body;
    throw badRequest(`${labelOf(method)} takes ${parameters.length} argument(s), not ${body.length}.`);
  }
  if (isByName(body, method)) return parameters.map((each) => body[each.name!]);
  if (hasFields(body) && parameters.length === 1) return [body];
  const names = parameters.flatMap((each) => each.name ?? []);
  const missing = hasFields(body) ? names.filter((each) => !Object.hasOwn(body, each)) : [];
  const forms = `a JSON array of the arguments${names.length > 0 ? `, or an object of exactly ${names.join(', ')}` : ''}`;
  throw badRequest(
    `${name}: ${missing.length > 0 ? `${missing.join(', ')} is missing. ` : ''}The body must be ${forms}.`,
  );
}

function isByName(body: unknown, { parameters }: Method): body is Record<string, unknown> {
  if (!hasFields(body) || Object.keys(body).length !== parameters.length) return false;
  return parameters.every(({ name }) => name !== undefined && Object.hasOwn(body, name));
}

function labelOf({ name, parameters }: Method): string {
  return `${name}(${parameters.map((each) => each.name ?? each.type.javaClass).join(', ')})`;
}

function choicesOf(methods: readonly Method[]): string {
  return methods.map((method) => `types=${classesOf(method).join()}`).join(' or ');
}
