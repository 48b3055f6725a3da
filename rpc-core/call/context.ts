import { AsyncLocalStorage } from 'node:async_hooks';
import type { Url } from '../url/url.js';
import { noAttachments, type Attachments } from './invoker.js';

/** The call that a provider's method is serving. */
export interface IncomingCall {
  /** The service's URL. */
  readonly url: Url;
  /** The method's Java name. */
  readonly method: string;
  readonly attachments: Attachments;
  /** What is set here before the method ends goes back to the caller. */
  readonly responseAttachments: Record<string, unknown>;
  readonly remoteAddress: string | undefined;
  readonly remoteApplication: string | undefined;
  /** When the caller gives up, on the clock of `performance.now()`. Infinity once the method has answered. */
  readonly deadline: number;
}

/** What `RpcContext.run` applies to the calls made inside it. */
export interface CallOptions {
  /** Sent with each call. An undefined value withholds one that would be inherited. */
  readonly attachments?: Attachments;
  readonly signal?: AbortSignal;
  /** Milliseconds for all of them together, retries included. It shortens a reference's `timeout`, never extends it. */
  readonly timeout?: number;
  /** Hears each call's response attachments. */
  readonly onResponse?: (attachments: Attachments) => void;
}

/** A value that follows the asynchronous flow. Every incoming call starts without one, in-process calls too. */
export interface ContextSlot<T> {
  get(): T | undefined;
  run<R>(value: T | undefined, work: () => R): R;
}

/** All that one asynchronous flow carries. Never changed, so concurrent calls cannot see each other's. */
export interface Scope {
  readonly incoming: IncomingCall | undefined;
  readonly attachments: Attachments;
  readonly signal: AbortSignal | undefined;
  readonly deadline: number;
  readonly onResponse: CallOptions['onResponse'];
  readonly slots: SlotValue | undefined;
}

interface SlotValue {
  readonly slot: ContextSlot<unknown>;
  readonly value: unknown;
  readonly outer: SlotValue | undefined;
}

export const emptyScope: Scope = {
  incoming: undefined,
  attachments: noAttachments,
  signal: undefined,
  deadline: Infinity,
  onResponse: undefined,
  slots: undefined,
};

// One storage for everything: on Node 20 and 22 each further one would tax every promise in the process.
const storage = new AsyncLocalStorage<Scope>();

export function currentScope(): Scope {
  return storage.getStore() ?? emptyScope;
}

export function inScope<R>(scope: Scope, work: () => R): R {
  return storage.run(scope, work);
}

/** Runs `work` with an empty context. Sockets, timers and loops that outlive a call must be started this way. */
export function detached<R>(work: () => R): R {
  return currentScope() === emptyScope ? work() : storage.run(emptyScope, work);
}

/** The context of the current asynchronous flow. */
export const RpcContext = {
  /** The call being served, if this code runs on behalf of one. */
  incoming(): IncomingCall | undefined {
    return currentScope().incoming;
  },

  /** Applies `options` to the calls that `work` makes, on top of those already in force. */
  run<R>({ attachments, signal, timeout = Infinity, onResponse }: CallOptions, work: () => R): R {
    if (typeof timeout !== 'number' || Number.isNaN(timeout)) throw new TypeError('timeout must be in milliseconds.');
    const outer = currentScope();
    const scope: Scope = {
      ...outer,
      attachments: attachments ? { ...outer.attachments, ...attachments } : outer.attachments,
      signal: signal && outer.signal ? AbortSignal.any([signal, outer.signal]) : (signal ?? outer.signal),
      deadline: Math.min(outer.deadline, performance.now() + timeout),
      onResponse: both(onResponse, outer.onResponse),
    };
    return storage.run(scope, work);
  },

  /** Makes a place in the context for a plugin's own value. */
  slot<T>(): ContextSlot<T> {
    const slot: ContextSlot<T> = {
      get() {
        let entry = currentScope().slots;
        while (entry !== undefined && entry.slot !== slot) entry = entry.outer;
        return entry?.value as T | undefined;
      },
      run(value, work) {
        const outer = currentScope();
        return storage.run({ ...outer, slots: { slot, value, outer: without(slot, outer.slots) } }, work);
      },
    };
    return slot;
  },
};

/** Drops the value that a slot had, or a flow that sets it again and again would hold them all. */
function without(slot: ContextSlot<unknown>, entry: SlotValue | undefined): SlotValue | undefined {
  if (entry === undefined) return undefined;
  return entry.slot === slot ? entry.outer : { ...entry, outer: without(slot, entry.outer) };
}

function both(inner: Scope['onResponse'], outer: Scope['onResponse']): Scope['onResponse'] {
  if (!inner || !outer) return inner ?? outer;
  return (attachments) => {
    inner(attachments);
    outer(attachments);
  };
}
