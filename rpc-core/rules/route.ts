import type { Invocation } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import type { Url } from '../url/url.js';

/**
 * Narrows a list, never an empty one, for a call. It works through a list once, and gives the same array for the same
 * choice: so a call costs the same however many providers there are.
 */
export type Route = (providers: readonly Endpoint[], invocation: Invocation) => readonly Endpoint[];

/** What a rule is matched against. */
export interface RouteContext {
  readonly consumer: Url;
  /** The URL that a provider registered, without the consumer's settings. */
  readonly listedAs: (provider: Endpoint) => Url;
}

export const nobody: readonly Endpoint[] = [];
