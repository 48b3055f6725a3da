import type { ByteWriter } from '../../rpc-core/codec/byte-writer.js';
import {
  answer,
  branchStatus,
  branchType,
  FieldReader,
  flag,
  globalStatus,
  int16,
  int32,
  int64,
  int8,
  longText,
  malformed,
  optionalGlobalStatus,
  record,
  shortText,
  type Field,
} from './fields.js';
import type { Failure, RequestOf, RequestType, ResponseOf } from './messages.js';
import type { Vocabulary } from './versions.js';

export type Request = { [T in RequestType]: { kind: 'request'; type: T; fields: RequestOf<T> } }[RequestType];
export type Response = { [T in RequestType]: { kind: 'response'; type: T; fields: ResponseOf<T> } }[RequestType];

/** What a frame carries. */
export type Body =
  | Request
  | Response
  /** Answered by one `mergedResponses`, in the same order. Seata sends `ids` from 1.5 on. */
  | { kind: 'mergedRequests'; parts: readonly Request[]; ids: readonly number[] }
  | { kind: 'mergedResponses'; parts: readonly Response[] }
  /** Any of the answers to merged requests, in any order. */
  | { kind: 'batchResponses'; parts: readonly Response[]; ids: readonly number[] }
  /** Parts have no length of their own, so one of an unknown type makes the whole body unknown. */
  | { kind: 'unknown'; code: number };

const identity = { version: shortText, applicationId: shortText, group: shortText, extraData: shortText };
const identified = record({ identified: flag(int8), version: shortText });
const ofGlobal = { xid: shortText, extraData: shortText };
const globalRequest = record(ofGlobal);
const globalAnswer = answer({ status: globalStatus });
const lockRequest = record({
  xid: shortText,
  branchType,
  resourceId: shortText,
  lockKey: longText,
  applicationData: longText,
});
const ofBranch = { xid: shortText, branchId: int64 };
const branch = record({ ...ofBranch, branchType, resourceId: shortText, applicationData: longText });
const branchAnswer = answer({ ...ofBranch, status: branchStatus });
const nothing: Field<undefined> = { blank: undefined, write() {}, read: () => undefined };

/** Each request's type code and layout, and its response's layout. A response's code is its request's plus one. */
const layouts: { [T in RequestType]: [code: number, request: Field<RequestOf<T>>, response: Field<ResponseOf<T>>] } = {
  globalBegin: [1, record({ timeoutMs: int32, name: shortText }), answer(ofGlobal)],
  branchCommit: [3, branch, branchAnswer],
  branchRollback: [5, branch, branchAnswer],
  globalCommit: [7, globalRequest, globalAnswer],
  globalRollback: [9, globalRequest, globalAnswer],
  branchRegister: [11, lockRequest, answer({ branchId: int64 })],
  branchReport: [
    13,
    record({ ...ofBranch, status: branchStatus, resourceId: shortText, applicationData: longText, branchType }),
    answer({}),
  ],
  globalStatus: [15, globalRequest, globalAnswer],
  globalReport: [17, record({ ...ofGlobal, status: optionalGlobalStatus }), globalAnswer],
  lockQuery: [21, lockRequest, answer({ lockable: flag(int16) })],
  registerTm: [101, record(identity), identified],
  registerRm: [103, record({ ...identity, resourceIds: longText }), identified],
  undoLogDelete: [111, record({ branchType, resourceId: shortText, saveDays: int16 }), nothing],
};

const envelopeCodes = { mergedRequests: 59, mergedResponses: 60, batchResponses: 121 } as const;

const byCode = new Map<number, { kind: 'request' | 'response'; type: RequestType; layout: Field<unknown> }>();
for (const type of Object.keys(layouts) as RequestType[]) {
  const [code, request, response] = layouts[type];
  byCode.set(code, { kind: 'request', type, layout: request });
  if (isAnswered(type)) byCode.set(code + 1, { kind: 'response', type, layout: response });
}

export function isAnswered(type: RequestType): boolean {
  return type !== 'undoLogDelete';
}

/** The response that says nothing but that the request failed. */
export function failedResponse<T extends RequestType>(type: T, failure: Failure): ResponseOf<T> {
  return { ...layouts[type][2].blank, failure };
}

export function writeBody(out: ByteWriter, body: Body, peer: Vocabulary): void {
  if (body.kind === 'unknown') return int16.write(out, body.code);
  if (body.kind === 'request' || body.kind === 'response') {
    const [code, request, response] = layouts[body.type];
    const layout: Field<unknown> = body.kind === 'request' ? request : response;
    int16.write(out, body.kind === 'request' ? code : code + 1);
    return layout.write(out, body.fields, peer);
  }
  int16.write(out, envelopeCodes[body.kind]);
  int32.write(out, 0);
  const start = out.length;
  int16.write(out, body.parts.length);
  for (const part of body.parts) writeBody(out, part, peer);
  if ('ids' in body) for (const id of body.ids) int32.write(out, id);
  out.buffer.writeInt32BE(out.length - start, start - 4);
}

export function readBody(bytes: Buffer, peer: Vocabulary): Body {
  const input = new FieldReader(bytes);
  const code = int16.read(input);
  if (byCode.has(code)) return readPart(code, input, peer);
  const kind = (Object.keys(envelopeCodes) as (keyof typeof envelopeCodes)[]).find(
    (each) => envelopeCodes[each] === code,
  );
  if (kind === undefined) return { kind: 'unknown', code };

  int32.read(input); // the length of the rest, which the frame has told already
  const parts: Body[] = [];
  for (let count = int16.read(input); count > 0; count--) {
    const part = readPart(int16.read(input), input, peer);
    if (part.kind === 'unknown') return part;
    if (part.kind !== (kind === 'mergedRequests' ? 'request' : 'response'))
      throw malformed(`${kind} holds a ${part.kind}`);
    parts.push(part);
  }
  if (kind === 'mergedResponses') return { kind, parts: parts as Response[] };
  const ids = kind === 'mergedRequests' && input.remaining === 0 ? [] : parts.map(() => int32.read(input));
  return { kind, parts, ids } as Body;
}

function readPart(code: number, input: FieldReader, peer: Vocabulary): Body {
  const known = byCode.get(code);
  if (known === undefined) return { kind: 'unknown', code };
  return { kind: known.kind, type: known.type, fields: known.layout.read(input, peer) } as Body;
}
