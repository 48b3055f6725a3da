import type { IncomingMessage, ServerResponse } from 'node:http';
import { detached, RpcContext } from '../../rpc-core/call/context.js';
import type { Attachments } from '../../rpc-core/call/invoker.js';
import { RemoteError } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';
import { Exchange } from '../http/exchange.js';
import { problemOf, Refusal } from '../http/problem.js';
import { openApiDocument } from '../openapi/document.js';
import { docsPage } from '../openapi/page.js';
import type { Reading } from '../routes/arguments.js';
import type { GenericCalls } from '../services/calls.js';
import { genericReading } from '../services/generic-values.js';
import type { Transactions } from '../transactions.js';
import { answerPreflight, originGuard, rateGuard, tokenGuard, tooMany, unauthorized } from './guards.js';
import type { LiveExposure } from './live-exposure.js';
import { globs, invalidOption, type GatewayOptions, type Limits } from './options.js';
import { namedIn, resolve, type Resolved } from './resolve.js';

export interface EdgeParts {
  readonly name: string;
  readonly options: GatewayOptions;
  readonly limits: Limits;
  readonly exposure: LiveExposure;
  readonly calls: GenericCalls;
  readonly transactions: Transactions | undefined;
  readonly logger: Logger;
}

const isXid = (name: string) => name.toUpperCase() === 'TX_XID';

/** The way of a request: origin > rate > credentials > route > body > arguments > transaction > call. */
export class Edge {
  /** The requests that have been admitted and not yet answered. */
  underWay = 0;
  readonly #checkOrigin: (exchange: Exchange) => void;
  readonly #checkRate: ((client: string) => void) | undefined;
  readonly #checkToken: ((request: IncomingMessage) => void) | undefined;
  readonly #reading: Reading;
  readonly #allowed: readonly string[];
  readonly #join: Transactions['middleware'] | undefined;

  constructor(private readonly parts: EdgeParts) {
    const { cors, tokens, allowClasses, allowAttachments = [] } = parts.options;
    this.#checkOrigin = originGuard(cors);
    this.#checkRate = parts.limits.rate < Infinity ? rateGuard(parts.limits.rate) : undefined;
    this.#checkToken = tokens && tokenGuard(tokens);
    this.#reading = genericReading(globs(allowClasses));
    this.#allowed = allowAttachments.filter((name) => !isXid(name));
    if (!allowAttachments.some(isXid)) return;
    // Passed on as a bare attachment, it would let failover write twice.
    this.#join = parts.transactions?.middleware;
    if (!this.#join)
      throw invalidOption('To allow TX_XID, give --transactions, or list transactions() before gateway().');
  }

  handle(request: IncomingMessage, response: ServerResponse, next?: () => void): void {
    const { limits, options } = this.parts;
    const { prefix = '' } = options;
    const exchange = new Exchange(request, response, limits);
    const path = exchange.path.startsWith(`${prefix}/`) ? exchange.path.slice(prefix.length) : undefined;
    if (next && (path === undefined || !this.#claims(request.method, path))) return next();
    // Whatever the framework around has put into the context, such as a caller's XID, stays out.
    detached(() => this.#serve(exchange, path)).catch((error: unknown) => this.#fail(exchange, error));
  }

  #claims(verb: string | undefined, path: string): boolean {
    const exposure = this.parts.exposure.current;
    if (verb === 'OPTIONS') return exposure.routes.verbsAt(path).length > 0 || namedIn(exposure, path) !== undefined;
    if (this.#isDocs(verb, path, '/docs') || this.#isDocs(verb, path, '/openapi.json')) return true;
    return Boolean(exposure.routes.find(verb, path) ?? (verb === 'POST' && namedIn(exposure, path)));
  }

  #isDocs(verb: string | undefined, path: string | undefined, page: string): boolean {
    return path === page && verb === 'GET' && this.parts.options.docs !== false;
  }

  async #serve(exchange: Exchange, path: string | undefined): Promise<void> {
    const { options, limits, exposure, name } = this.parts;
    const { request } = exchange;
    this.#checkOrigin(exchange);
    this.#checkRate?.(options.clientOf?.(request) ?? request.socket.remoteAddress ?? '');
    if (answerPreflight(exchange)) return;
    if (this.#isDocs(request.method, path, '/docs')) return docsPage(exchange); // it holds nothing of any service
    this.#checkToken?.(request);
    if (this.underWay >= limits.concurrency) throw tooMany(`${limits.concurrency} requests are already under way.`);
    this.underWay++;
    try {
      const caller = options.authenticate ? await options.authenticate(request) : true;
      if (!caller) throw unauthorized();
      if (path === undefined)
        throw new Refusal(404, 'NOT_FOUND', `Nothing is served outside ${options.prefix ?? '/'}.`);
      if (this.#isDocs(request.method, path, '/openapi.json')) {
        return exchange.sendJson(openApiDocument(await exposure.refreshed(), name, options.tokens !== undefined));
      }
      const resolved = this.#resolveNow(exchange, path) ?? resolve(await exposure.refreshed(), exchange, path);
      const attachments = this.#attachmentsOf(request, caller === true ? undefined : caller.attachments);
      const call = this.#prepare(resolved, await exchange.text(), attachments);
      exchange.sendJson(await (this.#join ? joined(this.#join, exchange, call) : call()));
    } finally {
      this.underWay--;
    }
  }

  /** Undefined if a fresh look at the registry might find what is asked for. */
  #resolveNow(exchange: Exchange, path: string): Resolved | undefined {
    try {
      return resolve(this.parts.exposure.current, exchange, path);
    } catch (error) {
      if (error instanceof Refusal && error.status !== 400) return undefined;
      throw error;
    }
  }

  #attachmentsOf({ headers }: IncomingMessage, granted: Attachments | undefined): Attachments | undefined {
    if (this.#allowed.length === 0) return granted;
    const set = this.#allowed.map((name) => [name, headers[name.toLowerCase()]] as const);
    return { ...Object.fromEntries(set.filter(([, value]) => typeof value === 'string')), ...granted };
  }

  /** Checks the arguments now, so that a bad request begins no transaction. */
  #prepare(resolved: Resolved, body: string, attachments: Attachments | undefined): () => Promise<unknown> {
    const { calls, transactions, limits } = this.parts;
    const { service, transaction } = resolved;
    const { method, args } = resolved.bind(body, this.#reading, limits.depth);
    const plain = () => calls.call(service, method, args);
    const call = attachments ? () => RpcContext.run({ attachments }, plain) : plain;
    if (!transaction) return call;
    return () =>
      transactions!.run(call, { ...transaction, name: `${service.interfaceName}.${method.name}`.slice(-128) });
  }

  #fail(exchange: Exchange, error: unknown): void {
    const problem = problemOf(error);
    if (error instanceof Refusal) return exchange.sendProblem(problem, error.headers);
    if (error instanceof RemoteError || problem.status === 400) return exchange.sendProblem(problem);
    // Such a message names the providers' and the registry's addresses.
    this.parts.logger.warn({ err: error, path: exchange.path, status: problem.status }, 'A request failed');
    const detail = `${details[problem.status] ?? 'The call failed.'} The gateway's log has the reason.`;
    exchange.sendProblem({ ...problem, detail }, problem.status === 429 ? { 'retry-after': '1' } : {});
  }
}

const details: Readonly<Record<number, string>> = {
  404: 'The provider has no such method.',
  409: 'The transaction was rolled back.',
  413: 'The call is too large for the provider.',
  429: 'The provider has too many calls.',
  503: 'No provider or coordinator could take the call.',
  504: 'No answer came in time.',
};

/** Runs a call in the transaction that the request names. The middleware itself answers a bad XID. */
function joined(join: Transactions['middleware'], { request, response }: Exchange, call: () => Promise<unknown>) {
  let answer: Promise<unknown> | undefined;
  join(request, response, () => void (answer = call()));
  return answer;
}
