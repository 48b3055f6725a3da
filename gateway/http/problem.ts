import { STATUS_CODES } from 'node:http';
import { RemoteError, RpcError, TandemError, type Outcome, type RpcErrorCode } from '../../rpc-core/errors.js';

/** A request is turned down before any call is made. */
export class Refusal extends TandemError {
  override name = 'Refusal';

  constructor(
    readonly status: number,
    code: string,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(code, message);
  }
}

export const badRequest = (message: string) => new Refusal(400, 'BAD_REQUEST', message);

/** The body of every failure, as RFC 9457 has it. */
export interface Problem {
  readonly title: string;
  readonly status: number;
  readonly detail: string;
  readonly code: string;
  readonly outcome: Outcome;
  /** Of the exception that the method threw. */
  readonly className?: string;
  readonly fields?: unknown;
}

export const callStatuses: Readonly<Record<RpcErrorCode, number>> = {
  INVALID_ARGUMENT: 400,
  METHOD_NOT_FOUND: 404,
  PAYLOAD_TOO_LARGE: 413,
  LIMIT_EXCEEDED: 429,
  BAD_REQUEST: 502,
  FORBIDDEN: 502,
  CONNECTION_LOST: 502,
  INVALID_RESULT: 502,
  PROVIDER_ERROR: 502,
  NO_PROVIDER: 503,
  UNREACHABLE: 503,
  SERVICE_NOT_FOUND: 503,
  CANCELLED: 503,
  CLOSED: 503,
  MOCKED: 503,
  TIMEOUT: 504,
};

const transactionStatuses = new Map([
  ['ROLLBACK_ONLY', 409],
  ['TRANSACTION_ROLLED_BACK', 409],
  ['OUTCOME_UNKNOWN', 502],
  ['COORDINATOR_UNREACHABLE', 503],
  ['TRANSACTION_TIMEOUT', 504],
]);

export function problemOf(error: unknown): Problem {
  if (error instanceof Refusal) return problem(error.status, error.code, 'refused', error.message);
  if (error instanceof RemoteError) {
    return { ...problem(500, 'REMOTE_ERROR', 'ran', error.message), className: error.className };
  }
  if (error instanceof RpcError) {
    const status = callStatuses[error.code];
    // A reply that is too large, or a limit met after an attempt that may have run, is not the caller's fault.
    const mayHaveRun = error.outcome === 'ran' || error.outcome === 'unknown';
    return problem(status < 500 && mayHaveRun ? 502 : status, error.code, error.outcome, error.message);
  }
  const code = error instanceof TandemError ? error.code : 'INTERNAL_ERROR';
  return problem(transactionStatuses.get(code) ?? 500, code, 'unknown', 'The request failed.');
}

export function withStatus(problem: Problem, status: number): Problem {
  return { ...problem, title: STATUS_CODES[status]!, status };
}

function problem(status: number, code: string, outcome: Outcome, message: string): Problem {
  // Java puts a whole trace into the message of an exception that it wraps.
  const detail = message.split(/\r?\n[ \t]+at /, 1)[0]!;
  return { title: STATUS_CODES[status]!, status, detail, code, outcome };
}
