import { parse } from 'yaml';
import type { HttpRoute } from '../../rpc-core/contract/contract.js';
import { splitTypeNames } from '../../rpc-core/discovery/defined-types.js';
import { erase, type MethodDefinition, type TypeDefinition } from '../../rpc-core/discovery/definition.js';
import { isRecord } from '../../rpc-core/discovery/json.js';
import { messageOf, TandemError } from '../../rpc-core/errors.js';
import { unknownFormat } from '../../rpc-core/unknown-format.js';
import type { ServiceKey } from '../../rpc-core/url/service-key.js';
import { parseRoute } from '../routes/route.js';

/** What a route file holds, as YAML or JSON. */
export interface RouteFile {
  readonly version: 1;
  readonly expose?: readonly string[];
  readonly routes?: readonly {
    /** `GET /items/{sku}`. */
    readonly route: string;
    /** `[group/]interface[:version]`. */
    readonly service: string;
    /** Its name, or for an overload `find(int, java.lang.String)`. */
    readonly method: string;
    readonly headers?: Readonly<Record<string, string | number>>;
    /** Runs the call as one global transaction. */
    readonly transaction?: boolean | { readonly timeout?: number };
  }[];
  /** By interface: `int deduct(java.lang.String sku, int count)`. */
  readonly signatures?: Readonly<Record<string, readonly string[]>>;
  /** By class: the types of its fields, or an enum's constants. */
  readonly types?: Readonly<Record<string, Readonly<Record<string, string>> | readonly string[]>>;
}

export interface DeclaredRoute {
  readonly http: HttpRoute;
  readonly service: ServiceKey;
  readonly method: string;
  readonly classes: readonly string[] | undefined;
  readonly transaction: { readonly timeout?: number } | undefined;
}

export interface Declarations {
  readonly expose: readonly string[];
  readonly routes: readonly DeclaredRoute[];
  readonly signatures: ReadonlyMap<string, readonly MethodDefinition[]>;
  readonly types: ReadonlyMap<string, TypeDefinition>;
}

/** `source` names it in errors. @throws ROUTE_INVALID */
export function readRouteFile(given: string | RouteFile, source: string, canTransact: boolean): Declarations {
  try {
    const content: unknown = typeof given === 'string' ? parse(given, { logLevel: 'error' }) : given;
    if (isRecord(content) && typeof content.version === 'number' && content.version > 1)
      throw unknownFormat('it', content.version, 1);
    const file = record(content, 'it', ['version', 'expose', 'routes', 'signatures', 'types']);
    if (file.version !== 1) throw new Error('it must start with "version: 1"');
    const routes = list(file.routes, 'routes').map((each, index) => readRoute(each, `routes[${index}]`));
    const transactional = routes.find(({ transaction }) => transaction);
    if (transactional && !canTransact) {
      const remedy = 'Give --transactions, or list transactions() before gateway()';
      throw new Error(`${transactional.http.route} needs a transaction. ${remedy}`);
    }
    const signatures = Object.entries(record(file.signatures ?? {}, 'signatures'));
    return {
      routes,
      expose: texts(file.expose, 'expose'),
      signatures: new Map(signatures.map(([name, all]) => [name, texts(all, name).map(readSignature)])),
      types: new Map(
        Object.entries(record(file.types ?? {}, 'types')).map(([name, type]) => [name, readType(type, name)]),
      ),
    };
  } catch (cause) {
    const message = `${source} cannot be used: ${messageOf(cause).replace(/\.$/, '')}.`;
    throw new TandemError('ROUTE_INVALID', message, { cause });
  }
}

function readRoute(given: unknown, what: string): DeclaredRoute {
  const written = record(given, what, ['route', 'service', 'method', 'headers', 'transaction']);
  const part = (key: string, shape: RegExp, example: string) => {
    const match = typeof written[key] === 'string' && shape.exec(written[key]);
    if (!match) throw new Error(`${what}.${key} must be a text such as ${example}`);
    return match;
  };
  const [route] = part('route', /^.+$/, 'GET /items/{sku}');
  const [, group = '', interfaceName = '', version = ''] = part(
    'service',
    /^(?:([^\s*,]*)\/)?([^/:\s*]+)(?::([^\s*]*))?$/,
    'com.shop.Stock:1.0.0',
  );
  const [, method = '', classes] = part('method', /^([^\s()]+)(?:\((.*)\))?$/, 'find or find(int)');
  const headers = Object.entries(record(written.headers ?? {}, `${what}.headers`));
  const http = { route, headers: Object.fromEntries(headers.map(([name, parameter]) => [name, String(parameter)])) };
  parseRoute(http, method);
  return {
    http,
    service: { interfaceName, group, version },
    method,
    classes: classes === undefined ? undefined : splitTypeNames(classes).map(erase),
    transaction: readTransaction(written.transaction ?? false, `${what}.transaction`),
  };
}

function readTransaction(given: unknown, what: string): DeclaredRoute['transaction'] {
  if (typeof given === 'boolean') return given ? {} : undefined;
  const { timeout } = record(given, what, ['timeout']);
  if (timeout === undefined) return {};
  if (typeof timeout === 'number' && Number.isInteger(timeout) && timeout > 0) return { timeout };
  throw new Error(`${what}.timeout must be a whole number of milliseconds`);
}

function readSignature(text: string): MethodDefinition {
  const [, returnType, name, inside = ''] = /^(\S.*) ([^\s()]+)\((.*)\)$/.exec(text) ?? [];
  if (!returnType || !name) throw new Error(`${text} is not a signature such as int find(java.lang.String sku)`);
  const parameters = splitTypeNames(inside).map((each) => /^(.*?)(?: +([\p{L}\p{N}_$]+))?$/u.exec(each)!);
  const types = parameters.map(([, type]) => qualified(type!));
  const names = parameters.flatMap(([, , each]) => each ?? []);
  const parameterNames = names.length === types.length ? names : undefined;
  return {
    name,
    returnType: qualified(returnType),
    parameterNames,
    genericParameterTypes: types,
    parameterTypes: types.map(erase),
  };
}

function readType(given: unknown, name: string): TypeDefinition {
  if (Array.isArray(given)) return { items: [], enums: texts(given, name), properties: {} };
  const fields = Object.entries(record(given, name)).map(
    ([field, type]) => [field, qualified(texts([type], name)[0]!)] as const,
  );
  return { items: [], enums: [], properties: Object.fromEntries(fields) };
}

/** `String` alone would pass for a class of the user's, and its values go unchecked. */
function qualified(type: string): string {
  const bare = /(?<![\p{L}\p{N}_$.])\p{Lu}[\p{L}\p{N}_$]*(?![\p{L}\p{N}_$.])/u.exec(type)?.[0];
  if (bare !== undefined) throw new Error(`${bare} needs its package, as in java.lang.String`);
  return type;
}

function record(value: unknown, what: string, keys?: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw new Error(`${what} must be a map`);
  const stray = keys && Object.keys(value).find((key) => !keys.includes(key));
  if (stray !== undefined) throw new Error(`${what} has the key ${stray}, but may have only ${keys!.join(', ')}`);
  return value;
}

function list(value: unknown, what: string): unknown[] {
  if (value != null && !Array.isArray(value)) throw new Error(`${what} must be a list`);
  return value ?? [];
}

function texts(value: unknown, what: string): string[] {
  const all = list(value, what);
  if (all.every((each) => typeof each === 'string')) return all;
  throw new Error(`${what} must hold texts`);
}
