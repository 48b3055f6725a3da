import { toJson } from '../codec/json.js';
import { t } from '../contract/t.js';
import type { Type } from '../contract/type.js';
import { messageOf, RpcError } from '../errors.js';
import { fromGeneric } from './values.js';

/** A generic call's result as JSON. @throws INVALID_RESULT */
export function genericResultAsJson(defined: Type, value: unknown): unknown {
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
