import type { IncomingMessage, ServerResponse } from 'node:http';
import { toError } from '../../rpc-core/errors.js';
import { transactionScope, type TransactionScope } from '../context.js';
import { TransactionError } from '../errors.js';
import { isXid, Participation } from '../manager/participation.js';
import { outside } from '../manager/transaction.js';
import { rollbackOnlyKey } from './filters.js';

export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

// Proxies such as nginx drop names with underscores, so each header has a twin that gets through.
const xidHeaders = ['tx_xid', 'tx-xid'];
const rollbackOnlyHeader = rollbackOnlyKey.replaceAll('_', '-');

export const joinRequest: Middleware = (request, response, next) => {
  const xid = xidHeaders.map((name) => request.headers[name]).find(Boolean);
  if (xid === undefined) return outside(next);
  if (!isXid(xid)) return void response.writeHead(400).end('The header TX_XID is not an XID.');
  const participation = new Participation(xid);

  // The listeners that read the body would otherwise run in the socket's context, outside the transaction.
  const emit = request.emit.bind(request) as (...args: unknown[]) => boolean;
  request.emit = (...args: unknown[]) => transactionScope.run(participation, () => emit(...args));

  const writeHead = response.writeHead.bind(response) as (status: number, ...rest: unknown[]) => ServerResponse;
  response.writeHead = (status: number, ...rest: unknown[]) => {
    if (!participation.rollbackOnly) return writeHead(status, ...rest);
    response.setHeader(rollbackOnlyHeader, 'true');
    return status >= 400
      ? writeHead(status, ...rest)
      : writeHead(500, ...rest.filter((part) => typeof part !== 'string'));
  };
  transactionScope.run(participation, next);
};

export const fetchInTransaction: typeof fetch = async (input, init) => {
  const scope = transactionScope.get();
  if (scope === undefined) return fetch(input, init);
  const request = new Request(input, init);
  for (const name of xidHeaders) request.headers.set(name, scope.xid);
  return scope.track(send(request, scope));
};

const readOnlyMethods = new Set(['GET', 'HEAD', 'OPTIONS']);
const neverConnected = new Set(['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT']);
/** A proxy lost the answer of the server behind it. */
const answerLost = new Set([502, 504]);

async function send(request: Request, scope: TransactionScope): Promise<Response> {
  const writes = !readOnlyMethods.has(request.method);
  const response = await fetch(request).catch((error: unknown) => {
    const code = (error as { cause?: { code?: string } } | undefined)?.cause?.code;
    if (writes && !neverConnected.has(code ?? '')) scope.markRollbackOnly(toError(error));
    throw error;
  });
  if (response.headers.has(rollbackOnlyHeader) || (writes && answerLost.has(response.status))) {
    const message = `${request.method} to ${new URL(request.url).host} was answered ${response.status}.`;
    scope.markRollbackOnly(new TransactionError('ROLLBACK_ONLY', message, { xid: scope.xid }));
  }
  return response;
}
