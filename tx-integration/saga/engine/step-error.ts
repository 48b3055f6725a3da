import { RemoteError, RpcError } from '../../../rpc-core/errors.js';
import { reasonOf } from '../../work/values.js';

/** What is kept of an error: the error itself does not outlive its process. */
export interface StepError {
  readonly message: string;
  /** The Java class, or the JavaScript classes from the most exact on. */
  readonly classes: readonly string[];
  readonly code: string | undefined;
  /** The peer could not be reached, or did not answer. */
  readonly network: boolean;
}

const networkCodes = new Set([
  ...['NO_PROVIDER', 'UNREACHABLE', 'CONNECTION_LOST', 'TIMEOUT'],
  ...['ECONNREFUSED', 'ECONNRESET', 'ETIMEDOUT', 'EPIPE', 'EHOSTUNREACH', 'ENETUNREACH', 'ENOTFOUND', 'EAI_AGAIN'],
]);

export function describeError(thrown: unknown): StepError {
  const code = codeOf(thrown);
  const codes = [code, thrown instanceof Error ? codeOf(thrown.cause) : undefined];
  const network = codes.some((each) => each !== undefined && networkCodes.has(each));
  return { message: reasonOf(thrown), classes: classesOf(thrown), code, network };
}

function codeOf(thrown: unknown): string | undefined {
  const code = (thrown as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

function classesOf(thrown: unknown): string[] {
  if (thrown instanceof RemoteError) return [thrown.className];
  if (!(thrown instanceof Error)) return [];
  const names = new Set([thrown.name]);
  for (let type = Reflect.getPrototypeOf(thrown); type instanceof Error; type = Reflect.getPrototypeOf(type)) {
    names.add(type.constructor.name);
  }
  if (thrown instanceof RpcError) names.add('org.apache.dubbo.rpc.RpcException');
  return [...names];
}
