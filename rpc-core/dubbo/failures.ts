import type { Attachments } from '../call/invoker.js';
import { RpcError, type Outcome, type RpcErrorCode } from '../errors.js';
import { Status } from './frame.js';

// How an RpcError crosses the wire, and what the statuses of a Java provider say about whether a call ran.

const refusals: Partial<Record<RpcErrorCode, number>> = {
  SERVICE_NOT_FOUND: Status.badRequest,
  METHOD_NOT_FOUND: Status.badRequest,
  INVALID_ARGUMENT: Status.badRequest,
  PAYLOAD_TOO_LARGE: Status.badRequest,
  BAD_REQUEST: Status.badRequest,
  FORBIDDEN: Status.serviceError,
  LIMIT_EXCEEDED: Status.exhausted,
};

/** A call that did not run is answered with a status, so that any consumer may try another provider. */
export function refusalFrame({ code, message }: RpcError): { status: number; text: string } {
  const known = refusals[code] === undefined ? 'BAD_REQUEST' : code;
  return { status: refusals[known]!, text: `${known}: ${message.slice(0, 4000)}` };
}

const failureKey = 'tandem.failure';

/**
 * Java's failover would repeat a call after any status but 20. So a failure of a call that may have run goes as an
 * exception, with this attachment to tell a Tandem consumer that it is not the method's own.
 */
export function failureMark({ code, outcome }: RpcError): Attachments {
  return { [failureKey]: `${code} ${outcome}` };
}

export function markedFailure(exception: Error, attachments: Attachments): RpcError | undefined {
  const mark = attachments[failureKey];
  if (typeof mark !== 'string') return undefined;
  const [code, outcome] = mark.split(' ');
  return new RpcError({
    code: code === 'INVALID_RESULT' || code === 'PAYLOAD_TOO_LARGE' ? code : 'PROVIDER_ERROR',
    outcome: outcome === 'ran' ? 'ran' : 'unknown',
    message: exception.message,
  });
}

/** All that Dubbo 3 says when it read a method's name and found nothing to match it with. */
const noSuchSignature =
  /^Fail to decode request due to: RpcInvocation \[methodName=(?!null,)[^,]*, parameterTypes=null\]/;

/** The error for a response whose status is not 20. */
export function statusFailure(label: string, status: number, text: string): RpcError {
  const [prefix = '', name = ''] = /^([A-Z_]+): /.exec(text) ?? [];
  if (Object.hasOwn(refusals, name) && refusals[name as RpcErrorCode] === status) {
    return new RpcError({ code: name as RpcErrorCode, outcome: 'refused', message: text.slice(prefix.length) });
  }
  if (status === Status.badRequest && noSuchSignature.test(text)) {
    const message = `${label} was refused: the provider has no such service or method. Check the group, the version and the parameter types.`;
    return new RpcError({ code: 'SERVICE_NOT_FOUND', outcome: 'refused', message, cause: new Error(text) });
  }
  const [code, outcome] = classifyJava(status, text);
  const [firstLine] = text.split('\n', 1);
  const cause = firstLine === text ? undefined : new Error(text);
  return new RpcError({ code, outcome, message: `${label} failed with status ${status}: ${firstLine}`, cause });
}

/**
 * Status 70 is any exception of Java's filters, before the method or after it. Only the texts of its known refusals
 * prove that nothing ran, and only at the very start, where no failure of a nested call can put them.
 */
const javaRefusals: readonly [RegExp, RpcErrorCode][] = [
  [/^(?:[\w.]+Exception: ){0,2}Not found exported service/, 'SERVICE_NOT_FOUND'],
  [/^(?:[\w.]+Exception: ){0,2}Invalid token!/, 'FORBIDDEN'],
  [
    /^(?:[\w.]+Exception: ){0,2}Failed to invoke method \S+ in provider .* using threads greater than/,
    'LIMIT_EXCEEDED',
  ],
];

function classifyJava(status: number, text: string): [RpcErrorCode, Outcome] {
  const oversize = text.includes('Data length too large');
  switch (status) {
    case Status.badRequest:
      if (oversize) return ['PAYLOAD_TOO_LARGE', 'refused'];
      return [text.includes('Service not found') ? 'SERVICE_NOT_FOUND' : 'BAD_REQUEST', 'refused'];
    case Status.serviceNotFound:
      return ['SERVICE_NOT_FOUND', 'refused'];
    case Status.exhausted:
      return ['LIMIT_EXCEEDED', 'refused'];
    case Status.serializationError:
    case Status.badResponse:
      return [oversize ? 'PAYLOAD_TOO_LARGE' : 'INVALID_RESULT', 'ran'];
    case Status.clientTimeout:
    case Status.serverTimeout:
      return ['TIMEOUT', 'unknown'];
    default: {
      const refusal = status === Status.serviceError && javaRefusals.find(([pattern]) => pattern.test(text));
      return refusal ? [refusal[1], 'refused'] : ['PROVIDER_ERROR', 'unknown'];
    }
  }
}
