import type { Invocation, Invoker } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import type { Method } from '../contract/contract.js';
import type { Logger } from '../logger.js';
import type { Url } from '../url/url.js';

/** Narrows the providers for a call. It runs once per reference: read `consumer` here, not during a call. */
export type Router = (consumer: Url) => (providers: readonly Endpoint[], invocation: Invocation) => readonly Endpoint[];

/** Picks one provider for a call. */
export interface Balancer {
  /** As in the `loadbalance` parameter. */
  readonly name: string;
  /**
   * Runs once per method of a reference. The function that it returns never gets an empty list, and gets the same
   * array for as long as the candidates stay the same, so it may cache by identity.
   */
  create(consumer: Url, method: Method): (providers: readonly Endpoint[], invocation: Invocation) => Endpoint;
}

/** Makes many providers look like one invoker, and decides what a failure leads to. It must honour `invocation.repeat`. */
export interface Cluster {
  /** As in the `cluster` parameter. */
  readonly name: string;
  /** Runs once per method of a reference, and again when a rule changes its settings. */
  join(providers: Providers): Invoker;
}

/** What a cluster works with, for one method. */
export interface Providers {
  /** The reference's settings, with the providers' defaults and the rules applied. */
  readonly url: Url;
  readonly method: Method;
  readonly logger: Logger;
  /** Aborts when the reference closes. */
  readonly closed: AbortSignal;
  /** The providers that the routers leave. @throws `NO_PROVIDER` if there is none. */
  readonly list: (invocation: Invocation) => readonly Endpoint[];
  /** The balancer's choice, preferring those that are available and not yet `tried`. @throws as `list` does. */
  readonly pick: (invocation: Invocation, tried?: readonly Endpoint[]) => Endpoint;
}
