import type { IncomingHttpHeaders } from 'node:http';
import { invalidResult } from '../../rpc-core/call/attempt.js';
import { returned, threw, type Result } from '../../rpc-core/call/invoker.js';
import { fromJsonAnswer, parseJson } from '../../rpc-core/codec/json.js';
import { ValueError } from '../../rpc-core/codec/serialization.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import { isRecord, stringsOf } from '../../rpc-core/discovery/json.js';
import { RemoteError, RpcError, type Outcome, type RpcErrorCode } from '../../rpc-core/errors.js';
import { callStatuses } from '../http/problem.js';
import { isText } from '../routes/request.js';
import { attachmentsIn } from './wire.js';

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

/** What an HTTP answer means for a call, which `label` names. @throws RpcError */
export function resultOf(answer: Answer, method: Method, label: string): Result {
  try {
    const attachments = attachmentsIn(answer.headers);
    const isSuccess = answer.status >= 200 && answer.status < 300;
    return isSuccess ? returned(valueOf(answer, method), attachments) : threw(exceptionOf(answer, label), attachments);
  } catch (error) {
    throw invalidResult(method, error);
  }
}

function valueOf({ status, headers, body }: Answer, { result }: Method): unknown {
  if (result.shape.kind === 'void') return undefined;
  const type = headers['content-type'];
  const text = decode(body, /charset="?([\w-]+)/i.exec(type ?? '')?.[1] ?? 'utf-8');
  // Spring answers null with no content and no type.
  if (text === '' && (status === 204 || type === undefined || !isText(result))) return fromJsonAnswer(result, null);
  return isText(result) ? text : fromJsonAnswer(result, parseJson(text));
}

function decode(body: Buffer, charset: string): string {
  try {
    return /^iso-8859-1$/i.test(charset)
      ? body.toString('latin1')
      : new TextDecoder(charset, { fatal: true, ignoreBOM: true }).decode(body);
  } catch {
    throw new ValueError(`it is not ${charset} text`);
  }
}

const refusals = new Map<unknown, RpcErrorCode>([
  ['NOT_FOUND', 'METHOD_NOT_FOUND'],
  ['METHOD_NOT_ALLOWED', 'METHOD_NOT_FOUND'],
  ['REQUEST_TIMEOUT', 'TIMEOUT'],
]);
const outcomes: readonly Outcome[] = ['not-sent', 'refused', 'ran', 'unknown'];

/** The method's own exception. @throws RpcError for a failure around it. */
function exceptionOf({ status, headers, body }: Answer, label: string): RemoteError {
  const text = body.toString();
  const problem = headers['content-type'] === 'application/problem+json' ? objectIn(text) : {};
  const { code = '', detail = '', className } = stringsOf(problem);
  if (code === 'REMOTE_ERROR' && className !== undefined) {
    return new RemoteError(className, detail, { fields: isRecord(problem.fields) ? problem.fields : {} });
  }
  const known = refusals.get(code) ?? (Object.hasOwn(callStatuses, code) ? (code as RpcErrorCode) : undefined);
  const outcome = outcomes.find((each) => each === problem.outcome);
  if (outcome) throw new RpcError({ code: known ?? 'PROVIDER_ERROR', outcome, message: `${label}: ${detail}` });

  const message = `${label} was answered ${status}.`;
  if (status === 429) throw new RpcError({ code: 'LIMIT_EXCEEDED', outcome: 'refused', message });
  if (status >= 502 && status <= 504) throw new RpcError({ code: 'PROVIDER_ERROR', outcome: 'unknown', message });
  return new RemoteError('HttpError', message, { fields: { status, body: text } });
}

function objectIn(text: string): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(text);
    return isRecord(parsed) ? parsed : {};
  } catch {
    return {};
  }
}
