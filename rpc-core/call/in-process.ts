import { copyException, copyValue } from '../codec/copy.js';
import type { Method } from '../contract/contract.js';
import type { Type } from '../contract/type.js';
import { RpcError, toError } from '../errors.js';
import { onAbort } from '../lifecycle/abort.js';
import { oncePer } from '../once-per.js';
import type { Url } from '../url/url.js';
import { attachmentsType, attemptAttachments } from './attachments.js';
import {
  atArgument,
  attemptSettings,
  cancelled,
  invalidArgument,
  invalidResult,
  leftOfDeadline,
  timedOut,
  tooLate,
} from './attempt.js';
import { callThrough, createClient } from './client.js';
import {
  newInvocation,
  returned,
  threw,
  type Attachments,
  type Invocation,
  type Invoker,
  type Result,
} from './invoker.js';
import type { Endpoint } from './protocol.js';
import { implementationInvoker } from './service.js';
import { findMethod, type ServedMethods } from './served-methods.js';

/**
 * Calls a service of the same application without a socket, and otherwise just as over one: values are checked and
 * copied, exceptions arrive as RemoteError, and timeouts and cancellation hold.
 */
export function inProcessEndpoint(url: Url, methods: ServedMethods, service: Invoker): Endpoint {
  const settingsOf = oncePer((method: Method) => attemptSettings(url, method));

  async function invoke(invocation: Invocation): Promise<Result> {
    const { method, signal } = invocation;
    const settings = settingsOf(method);
    const leftMs = leftOfDeadline(settings, invocation);
    const late = tooLate(settings, invocation, leftMs);
    if (late) throw late;

    const timeoutMs = leftMs ?? settings.timeoutMs;
    const served = findMethod(methods, method.sentAs ?? method.name, method.descriptor);
    const attachments = attemptAttachments(settings.routing, invocation.attachments, leftMs);
    const arrived = copyRequest(invocation, served, attachments, settings.oneWay ? Infinity : timeoutMs);
    const answer = service.invoke(arrived).then((result) => copyResult(result, served, method));
    if (settings.oneWay) {
      answer.catch(() => {}); // nobody is listening
      return returned(undefined);
    }

    return new Promise((resolve, reject) => {
      const settle = <T>(how: (outcome: T) => void, outcome: T) => {
        clearTimeout(timer);
        stopListening?.();
        how(outcome);
      };
      const timer = setTimeout(() => settle(reject, timedOut(settings.label, timeoutMs)), timeoutMs);
      const stopListening =
        signal && onAbort(signal, () => settle(reject, cancelled(settings.label, signal, 'unknown')));
      if (signal?.aborted) settle(reject, cancelled(settings.label, signal, 'unknown'));
      answer.then(
        (result) => settle(resolve, result),
        (error: unknown) => settle(reject, error),
      );
    });
  }

  return { url, available: true, invoke, ready: async () => {}, close: async () => {} };
}

function copyRequest(
  { method, args }: Invocation,
  served: Method,
  attachments: Attachments,
  timeoutMs: number,
): Invocation {
  try {
    const copies = served.parameters.map(({ type }, index) => {
      try {
        return copyArgument(method.parameters[index]!.type, type, args[index]);
      } catch (error) {
        throw atArgument(method, index, error);
      }
    });
    const invocation = newInvocation(served, copies, copyValue(attachmentsType, attachments) as Attachments);
    return { ...invocation, deadline: performance.now() + timeoutMs, remoteAddress: '127.0.0.1:0' };
  } catch (error) {
    throw invalidArgument(method, error, 'not-sent');
  }
}

function copyArgument(sentAs: Type, readAs: Type, value: unknown): unknown {
  const { shape } = readAs;
  if (shape.kind !== 'callback') return copyValue(sentAs, value, readAs);
  if (value == null && readAs.allowsNull) return null;
  return createClient(shape.contract, callThrough(implementationInvoker(shape.contract, value as object)));
}

function copyResult({ value, exception, attachments }: Result, served: Method, method: Method): Result {
  try {
    const copied = copyValue(attachmentsType, attachments) as Attachments;
    if (exception !== undefined) return threw(copyException(exception, served.throws, method.throws), copied);
    return returned(copyValue(served.result, value, method.result), copied);
  } catch (error) {
    throw error instanceof RpcError ? error : invalidResult(method, toError(error));
  }
}
