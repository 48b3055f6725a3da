import type { FailureCode } from '../../tx-integration/wire/messages.js';

/** A request broke a rule, and changed nothing. It reaches the client as a failed response. */
export class Refusal extends Error {
  constructor(
    readonly code: FailureCode,
    message: string,
  ) {
    super(message);
  }
}
