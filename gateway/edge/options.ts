import type { IncomingMessage } from 'node:http';
import type { Attachments } from '../../rpc-core/call/invoker.js';
import { limits as codecLimits } from '../../rpc-core/codec/limits.js';
import { TandemError } from '../../rpc-core/errors.js';
import type { RouteFile } from './route-file.js';

export interface GatewayOptions {
  /** Left out, it opens no port: mount its `handler`. 0 is any free one. */
  readonly port?: number;
  /** 127.0.0.1. */
  readonly host?: string;
  /** The path that it is served below, where the framework does not take that off. */
  readonly prefix?: string;
  /** The interfaces that may be called. `*` stands for any text. */
  readonly expose?: readonly string[];
  /** The path of a route file, or what one would hold. */
  readonly routes?: string | RouteFile;
  /** Every request must bear one of these. */
  readonly tokens?: readonly string[];
  /** Admits a request by giving true or a caller. It runs after the check of `tokens`. */
  readonly authenticate?: (request: IncomingMessage) => Admission | Promise<Admission>;
  /** The origins whose pages may call it, or `*`. */
  readonly cors?: readonly string[];
  /** The attachments that a caller may set, each by a header of the same name. */
  readonly allowAttachments?: readonly string[];
  /** The classes that a caller may name in an object's `class`. `*` stands for any text. */
  readonly allowClasses?: readonly string[];
  readonly limits?: Partial<Limits>;
  /** Whom the rate is counted for. The connection's address. */
  readonly clientOf?: (request: IncomingMessage) => string;
  /** False serves neither `/openapi.json` nor `/docs`. */
  readonly docs?: boolean;
}

export interface Caller {
  /** Sent with the call, over any that the caller set. */
  readonly attachments?: Attachments;
}

type Admission = Caller | boolean | undefined;

export interface Limits {
  /** Bytes in a body. 1 MiB. */
  readonly body: number;
  /** Arrays and objects inside one another. 64. */
  readonly depth: number;
  /** Requests a second from one client. No limit. */
  readonly rate: number;
  /** Requests under way from all clients. 1024. */
  readonly concurrency: number;
  /** Milliseconds for a client to send its headers, to send its body, and to take the answer. 10000. */
  readonly timeout: number;
}

const defaults: Limits = { body: 1024 * 1024, depth: 64, rate: Infinity, concurrency: 1024, timeout: 10_000 };

export const invalidOption = (message: string) => new TandemError('CONFIG_INVALID', message);

export function limitsOf(given: Partial<Limits> = {}): Limits {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of set) {
    if (!Object.hasOwn(defaults, name))
      throw invalidOption(`The gateway has no limit ${name}. It has ${Object.keys(defaults).join(', ')}.`);
    const most = name === 'depth' ? codecLimits.depth : 2 ** 31 - 1;
    if (!Number.isInteger(value) || value < 1 || value > most) {
      throw invalidOption(`The gateway's ${name} limit is ${value}; it must be a whole number from 1 to ${most}.`);
    }
  }
  return { ...defaults, ...Object.fromEntries(set) };
}

const lists = ['expose', 'tokens', 'cors', 'allowAttachments', 'allowClasses'] as const;
const others = ['port', 'host', 'prefix', 'routes', 'authenticate', 'limits', 'clientOf', 'docs'];

/** A misspelt option could leave the gateway open. */
export function checkOptions(options: GatewayOptions): void {
  const known = [...lists, ...others];
  const stray = Object.keys(options).find((name) => !known.includes(name));
  if (stray !== undefined) throw invalidOption(`The gateway has no option ${stray}. It has ${known.join(', ')}.`);
  for (const name of lists) {
    const list: unknown = options[name] ?? [];
    if (!Array.isArray(list) || list.some((each) => typeof each !== 'string' || !/^\S+$/.test(each))) {
      throw invalidOption(`The gateway's ${name} must be a list of texts, none empty or with a space.`);
    }
  }
  if (!/^(\/[^/?#]+)*$/.test(options.prefix ?? ''))
    throw invalidOption("The gateway's prefix must be a path such as /api.");
}

/** Whether a name fits one of the patterns, in which `*` stands for any text. */
export function globs(patterns: readonly string[] = []): (name: string) => boolean {
  const split = patterns.map((pattern) => pattern.split('*'));
  return (name) => split.some((parts) => fits(name, parts));
}

/** Not by a regular expression, which a long name could keep busy. */
function fits(name: string, [first = '', ...parts]: readonly string[]): boolean {
  const last = parts.pop();
  if (last === undefined || !name.startsWith(first)) return name === first;
  let at = first.length;
  for (const part of parts) {
    at = name.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
