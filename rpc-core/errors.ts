/** An error of Tandem's own. Programs match `code`; the message names the values involved and what to try. */
export class TandemError extends Error {
  override name = 'TandemError';
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/**
 * Whether a failed call may have run.
 * - `not-sent`: it never left this process.
 * - `refused`: it arrived, and certainly did not run.
 * - `ran`: it ran, but its reply was unusable.
 * - `unknown`: nobody can tell.
 */
export type Outcome = 'not-sent' | 'refused' | 'ran' | 'unknown';

export type RpcErrorCode =
  | 'NO_PROVIDER'
  | 'UNREACHABLE'
  | 'CONNECTION_LOST'
  | 'TIMEOUT'
  | 'CANCELLED'
  | 'CLOSED'
  | 'INVALID_ARGUMENT'
  | 'INVALID_RESULT'
  | 'PAYLOAD_TOO_LARGE'
  | 'SERVICE_NOT_FOUND'
  | 'METHOD_NOT_FOUND'
  | 'BAD_REQUEST'
  | 'FORBIDDEN'
  | 'LIMIT_EXCEEDED'
  | 'PROVIDER_ERROR'
  | 'MOCKED';

/** A call failed for a reason other than the provider's own exception. */
export class RpcError extends TandemError {
  override name = 'RpcError';
  declare readonly code: RpcErrorCode;
  readonly outcome: Outcome;

  constructor(failure: { code: RpcErrorCode; outcome: Outcome; message: string; cause?: unknown }) {
    super(failure.code, failure.message, failure.cause === undefined ? undefined : { cause: failure.cause });
    this.outcome = failure.outcome;
  }
}

/**
 * An exception thrown by a provider's method. It is never retried.
 * A provider may throw one itself, to choose the class and fields that its caller sees.
 */
export class RemoteError extends Error {
  override name = 'RemoteError';
  /** A Java class name, or the `name` of a JavaScript error. */
  readonly className: string;
  readonly fields: Readonly<Record<string, unknown>>;
  /** The provider's stack frames, innermost first. */
  readonly remoteStack: readonly string[];

  constructor(
    className: string,
    message: string,
    details: { fields?: Record<string, unknown>; remoteStack?: readonly string[]; cause?: unknown } = {},
  ) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.className = className;
    this.fields = details.fields ?? {};
    this.remoteStack = details.remoteStack ?? [];
  }
}

/** True unless the error proves that the call did not run. */
export function mayHaveRun(error: unknown): boolean {
  return !(error instanceof RpcError) || error.outcome === 'ran' || error.outcome === 'unknown';
}

export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown));
}

export function messageOf(thrown: unknown): string {
  // A refused connection to a name with several addresses has its text in the inner errors only.
  if (thrown instanceof AggregateError && thrown.message === '') return thrown.errors.map(messageOf).join('; ');
  if (thrown instanceof Error) return thrown.message;
  try {
    return String(thrown);
  } catch {
    return 'a value that has no text';
  }
}
