import { ValueError } from '../codec/serialization.js';
import { parameterLabel, type Method } from '../contract/contract.js';
import { messageOf, RpcError, type Outcome } from '../errors.js';
import { longestTimerMs } from '../lifecycle/waiting.js';
import type { Url } from '../url/url.js';
import { routingAttachments } from './attachments.js';
import type { Attachments, Invocation } from './invoker.js';

/** How one method of one provider is called, by any protocol. Worked out once. */
export interface AttemptSettings {
  /** Names the call in errors. */
  readonly label: string;
  readonly timeoutMs: number;
  readonly oneWay: boolean;
  readonly routing: Attachments;
}

export function attemptSettings(provider: Url, method: Method): AttemptSettings {
  const configured = provider.integer('timeout', 1000, method.name);
  const timeoutMs = configured > 0 ? Math.min(configured, longestTimerMs) : 1000;
  const generic = (method.sentAs ?? method.name).startsWith('$invoke');
  return {
    label: `${provider.interfaceName}.${method.name} at ${provider.address || 'this application'}`,
    timeoutMs,
    oneWay: !provider.flag('return', true, method.name),
    routing: routingAttachments(provider, timeoutMs, generic),
  };
}

/** The whole milliseconds that an inherited deadline leaves this attempt; undefined if there is no deadline. */
export function leftOfDeadline({ timeoutMs }: AttemptSettings, { deadline }: Invocation): number | undefined {
  return deadline === Infinity ? undefined : Math.min(timeoutMs, Math.ceil(deadline - performance.now()));
}

/** Why an attempt must not even start, if it must not. */
export function tooLate(
  { label }: AttemptSettings,
  { signal }: Invocation,
  leftMs: number | undefined,
): RpcError | undefined {
  if (signal?.aborted) return cancelled(label, signal, 'not-sent');
  if (leftMs === undefined || leftMs > 0) return undefined;
  const message = `${label} was not sent: the deadline that it inherited has passed. Give the first call a longer timeout.`;
  return new RpcError({ code: 'TIMEOUT', outcome: 'not-sent', message });
}

export function cancelled(label: string, signal: AbortSignal, outcome: Outcome): RpcError {
  return new RpcError({ code: 'CANCELLED', outcome, message: `${label} was cancelled.`, cause: signal.reason });
}

export function timedOut(label: string, ms: number): RpcError {
  const message = `${label} got no answer within ${ms} ms, and may have run. Raise its timeout if it needs longer.`;
  return new RpcError({ code: 'TIMEOUT', outcome: 'unknown', message });
}

/** Puts a parameter's name in front of the path of what went wrong with its argument. */
export function atArgument(method: Method, index: number, error: unknown): unknown {
  return ValueError.at(parameterLabel(method, index), error);
}

export function invalidArgument(method: Method, cause: unknown, outcome: 'not-sent' | 'refused'): RpcError {
  if (cause instanceof RpcError) return cause;
  return new RpcError({ code: 'INVALID_ARGUMENT', outcome, message: `${method.name}: ${messageOf(cause)}`, cause });
}

export function invalidResult(method: Method, cause: unknown): RpcError {
  if (cause instanceof RpcError) return cause;
  const message = `${method.name}: ${messageOf(ValueError.at('result', cause))}`;
  return new RpcError({ code: 'INVALID_RESULT', outcome: 'ran', message, cause });
}
