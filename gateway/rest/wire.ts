import type { IncomingHttpHeaders } from 'node:http';
import { noAttachments, type Attachments } from '../../rpc-core/call/invoker.js';
import { toJson } from '../../rpc-core/codec/json.js';
import { natural } from '../../rpc-core/codec/values/any.js';
import { isRecord } from '../../rpc-core/discovery/json.js';
import type { Url } from '../../rpc-core/url/url.js';
import { badRequest } from '../http/problem.js';

// What the two sides of the rest protocol agree on, besides the routes.

export const defaultPayload = 8 * 1024 * 1024;

/** Holds the attachments as percent-encoded JSON, since a header's name would lose the case of a key. */
const attachmentsHeader = 'tandem-attachments-v1';

/** Those that also travel under a name of their own, where Seata and `tx.fetch` look for them. */
const ownHeaders = [
  ['TX_XID', 'tx_xid'],
  ['TX_XID', 'tx-xid'],
  ['TX_ROLLBACK_ONLY', 'tx-rollback-only'],
] as const;

export function headersFor(attachments: Attachments): Record<string, string> {
  if (Object.keys(attachments).length === 0) return {};
  const headers = { [attachmentsHeader]: encodeURIComponent(JSON.stringify(toJson(natural.record, attachments))) };
  const own = ownHeaders.flatMap(([key, header]) => {
    const value = attachments[key];
    return typeof value === 'string' ? [[header, key === 'TX_XID' ? value : 'true'] as const] : [];
  });
  return { ...headers, ...Object.fromEntries(own) };
}

export function attachmentsIn(headers: IncomingHttpHeaders): Attachments {
  const own = ownHeaders.flatMap(([key, header]) => (headers[header] ? [[key, headers[header]] as const] : []));
  const packed = headers[attachmentsHeader];
  if (packed === undefined) return own.length > 0 ? Object.fromEntries(own) : noAttachments;
  return { ...Object.fromEntries(own), ...unpack(String(packed)) };
}

function unpack(packed: string): Attachments {
  try {
    const parsed: unknown = JSON.parse(decodeURIComponent(packed));
    if (isRecord(parsed)) return parsed;
  } catch {
    // reported below
  }
  throw badRequest(`The header ${attachmentsHeader} is not a percent-encoded JSON object.`);
}

/** A protocol's `contextpath`, which comes before every route. */
export function contextPathOf({ path, interfaceName }: Url): string {
  const before =
    path === interfaceName ? '' : path.endsWith(`/${interfaceName}`) ? path.slice(0, -interfaceName.length - 1) : path;
  return before && `/${before}`;
}
