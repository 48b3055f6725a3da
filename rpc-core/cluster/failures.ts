import type { Invocation, Result } from '../call/invoker.js';
import { returned } from '../call/invoker.js';
import type { Method } from '../contract/contract.js';
import { RpcError, toError, type Outcome } from '../errors.js';
import type { Providers } from './strategy.js';

const gravity: Readonly<Record<Outcome, number>> = { 'not-sent': 0, refused: 1, ran: 2, unknown: 3 };

/** Whether the providers or the network are to blame, rather than the caller. Only then may something else answer. */
export function isOutage(error: unknown): error is RpcError {
  return error instanceof RpcError && error.code !== 'CANCELLED' && error.code !== 'INVALID_ARGUMENT';
}

/**
 * One error for several attempts, with the worst of their outcomes: a later "not sent" must not hide an earlier
 * "unknown". `atLeast` is `ran` where some other attempt was answered.
 */
export function worstOf(failures: readonly unknown[], atLeast: Outcome = 'not-sent'): Error {
  const foreign = failures.findIndex((failure) => !(failure instanceof RpcError));
  if (foreign >= 0) return toError(failures[foreign]);
  const errors = failures as readonly RpcError[];
  const worst = errors.reduce((one, other) => (gravity[other.outcome] >= gravity[one.outcome] ? other : one));
  const outcome = gravity[atLeast] > gravity[worst.outcome] ? atLeast : worst.outcome;
  if (errors.length === 1 && outcome === worst.outcome) return worst;
  const told = errors.find((error) => error.code === 'CANCELLED') ?? worst;
  const note =
    errors.length === 1
      ? 'Another provider did run the call.'
      : `${errors.length} attempts failed: ${errors.map((error) => error.code).join(', ')}.`;
  return new RpcError({ code: told.code, outcome, message: `${told.message} ${note}`, cause: told });
}

/** Why no further attempt may start, if the caller has stopped waiting or the reference has closed. */
export function reasonToStop({ signal, deadline, method }: Invocation, providers: Providers): RpcError | undefined {
  const call = `${providers.url.interfaceName}.${method.name}`;
  const outcome = 'not-sent';
  if (signal?.aborted) {
    return new RpcError({ code: 'CANCELLED', outcome, message: `${call} was cancelled.`, cause: signal.reason });
  }
  if (performance.now() >= deadline) {
    return new RpcError({ code: 'TIMEOUT', outcome, message: `${call} ran out of its caller's time.` });
  }
  if (providers.closed.aborted) return referenceClosed(providers.url.interfaceName);
  return undefined;
}

export function referenceClosed(service: string): RpcError {
  return new RpcError({ code: 'CLOSED', outcome: 'not-sent', message: `The reference to ${service} is closed.` });
}

/** Java's null, in place of an answer. */
export function nothing(method: Method): Result {
  return returned(method.result.shape.kind === 'void' ? undefined : null);
}
