import type { Method } from '../contract/contract.js';
import type { Url } from '../url/url.js';

/** Key case is significant. A value is anything that `t.any` takes. */
export type Attachments = Readonly<Record<string, unknown>>;

export const noAttachments: Attachments = Object.freeze({});

/** One call on its way. Never changed: to alter it, pass on a copy. */
export interface Invocation {
  readonly method: Method;
  readonly args: readonly unknown[];
  readonly attachments: Attachments;
  /** When the caller gives up, on the clock of `performance.now()`; Infinity if only `timeout` limits each attempt. */
  readonly deadline: number;
  readonly signal: AbortSignal | undefined;
  /**
   * `free`: Dubbo's defaults hold. `before-return`: it may be repeated, but never once the caller has its answer.
   * `never`: it may be tried again only while it is certain that it has not run.
   */
  readonly repeat: 'free' | 'before-return' | 'never';
  /** The caller's `host:port`, on the provider's side. */
  readonly remoteAddress: string | undefined;
}

/** The method ran: it returned `value`, or threw `exception`. */
export interface Result {
  readonly value: unknown;
  readonly exception: Error | undefined;
  readonly attachments: Attachments;
}

/** Anything that can be called: a connection, a cluster, a mock, a local service. */
export interface Invoker {
  /**
   * Never throws. Resolves if the method answered, even with an exception; any other failure rejects with an
   * `RpcError`, promptly when `invocation.signal` aborts.
   */
  invoke(invocation: Invocation): Promise<Result>;
}

/** Adds behaviour by wrapping. It runs once per service or provider: read `url` here, not during a call. */
export type Filter = (next: Invoker, url: Url) => Invoker;

/** Wraps an invoker in filters, given outermost first. */
export function withFilters(invoker: Invoker, filters: readonly Filter[], url: Url): Invoker {
  return filters.reduceRight((next, filter) => filter(next, url), invoker);
}

export function returned(value: unknown, attachments = noAttachments): Result {
  return { value, exception: undefined, attachments };
}

export function threw(exception: Error, attachments = noAttachments): Result {
  return { value: undefined, exception, attachments };
}

/** A call that starts here, with nothing inherited. */
export function newInvocation(method: Method, args: readonly unknown[], attachments = noAttachments): Invocation {
  return { method, args, attachments, deadline: Infinity, signal: undefined, repeat: 'free', remoteAddress: undefined };
}
