import { attachmentsType } from '../call/attachments.js';
import { attemptSettings, invalidArgument, type AttemptSettings } from '../call/attempt.js';
import type { Attachments } from '../call/invoker.js';
import type { ByteWriter } from '../codec/byte-writer.js';
import type { Serialization } from '../codec/serialization.js';
import type { Method } from '../contract/contract.js';
import type { Url } from '../url/url.js';
import { encodeHead, preEncode, writeArguments, writeAttachments } from './body.js';
import { beginFrame, endFrame, Flag, headerLength, payloadOf, tooLarge } from './frame.js';

/** All that the requests for one method of one provider have in common, the bytes around the arguments included. */
export interface RequestPlan extends AttemptSettings {
  readonly method: Method;
  readonly serialization: Serialization;
  readonly payload: number;
  readonly flags: number;
  readonly encodedHead: Buffer;
  readonly encodedRouting: Buffer;
}

export function planRequests(provider: Url, method: Method, serialization: Serialization): RequestPlan {
  const settings = attemptSettings(provider, method);
  return {
    ...settings,
    method,
    serialization,
    payload: payloadOf(provider),
    flags: Flag.request | (settings.oneWay ? 0 : Flag.twoWay) | serialization.id,
    encodedHead: encodeHead(serialization, settings.routing, method),
    encodedRouting: preEncode(serialization, attachmentsType, settings.routing),
  };
}

/** Appends a whole frame, or nothing if it throws. */
export function writeRequest(
  out: ByteWriter,
  id: number,
  plan: RequestPlan,
  args: readonly unknown[],
  attachments: Attachments,
): void {
  const frame = beginFrame(out);
  try {
    out.bytes(plan.encodedHead);
    const writer = plan.serialization.writer(out);
    writeArguments(writer, plan.method, args);
    if (attachments === plan.routing) out.bytes(plan.encodedRouting);
    else writeAttachments(writer, attachments);
    const length = out.length - frame - headerLength;
    if (length > plan.payload) throw tooLarge(`The request for ${plan.label}`, length, plan.payload, 'not-sent');
  } catch (error) {
    out.length = frame;
    throw invalidArgument(plan.method, error, 'not-sent');
  }
  endFrame(out, frame, plan.flags, 0, 0, id);
}
