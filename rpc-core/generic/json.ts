import { toJson } from '../codec/json.js';
import { t } from '../contract/t.js';
import type { Type } from '../contract/type.js';
import { messageOf, RpcError } from '../errors.js';
import { fromGeneric } from './values.js';

/** Whether a value fits its type, and is spelt alike in JSON and in a generic call. It then needs no converting. */
export function isSameEverywhere({ shape: { kind } }: Type, value: unknown): boolean {
  return (kind === 'string' && typeof value === 'string') || (kind === 'boolean' && typeof value === 'boolean');
}

/** A generic call's result as JSON. @throws INVALID_RESULT */
export function genericResultAsJson(defined: Type, value: unknown): unknown {
  if (isSameEverywhere(defined, value)) return value;
  try {
    return toJson(defined, fromGeneric(defined, value));
  } catch {
    // The definition may be stale or incomplete, and the call has run: show what came.
    return untypedJson(value);
  }
}

function untypedJson(value: unknown): unknown {
  try {
    return toJson(t.any(), value);
  } catch (cause) {
    const message = `The call ran, but its result cannot be printed: ${messageOf(cause)}.`;
    throw new RpcError({ code: 'INVALID_RESULT', outcome: 'ran', message, cause });
  }
}
