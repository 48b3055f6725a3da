import type { IncomingMessage, ServerResponse } from 'node:http';
import { callerDeadline } from '../../rpc-core/call/attachments.js';
import { invalidResult } from '../../rpc-core/call/attempt.js';
import { newInvocation, type Invoker, type Result } from '../../rpc-core/call/invoker.js';
import { copyException, copyValue } from '../../rpc-core/codec/copy.js';
import { toJson } from '../../rpc-core/codec/json.js';
import { natural } from '../../rpc-core/codec/values/any.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import { RpcError, TandemError } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';
import { formatAddress } from '../../rpc-core/url/url.js';
import { originGuard } from '../edge/guards.js';
import { Exchange, type ExchangeLimits } from '../http/exchange.js';
import { problemOf, Refusal, withStatus } from '../http/problem.js';
import { convertArguments, givenIn } from '../routes/arguments.js';
import { isText, textOf } from '../routes/request.js';
import type { Route } from '../routes/route.js';
import { noRoute, RouteTable } from '../routes/table.js';
import { attachmentsIn, headersFor } from './wire.js';

export interface Served {
  readonly route: Route;
  readonly method: Method;
  readonly service: string;
  readonly invoker: Invoker;
}

/** The routes on one port. */
export class RestServer {
  /** It is a port for other services, and no site's page may post to it. */
  readonly #checkOrigin = originGuard();
  #table = new RouteTable<Served>();

  constructor(
    private readonly limits: ExchangeLimits,
    private readonly logger: Logger,
  ) {}

  /** Adds all of them or none, and gives the way to take them off. @throws ROUTE_INVALID */
  add(routes: readonly Served[]): () => void {
    this.#table = tableOf([...this.#table.targets, ...routes]);
    return () => (this.#table = tableOf(this.#table.targets.filter((each) => !routes.includes(each))));
  }

  readonly handle = (request: IncomingMessage, response: ServerResponse): void => {
    const exchange = new Exchange(request, response, this.limits);
    this.#serve(exchange).catch((err: unknown) => {
      const problem = problemOf(err);
      if (problem.status >= 500 && problem.outcome !== 'refused')
        this.logger.error({ err, path: exchange.path }, 'A request failed');
      const status = err instanceof RpcError ? (ownStatuses[err.code] ?? problem.status) : problem.status;
      exchange.sendProblem(withStatus(problem, status), err instanceof Refusal ? err.headers : {});
    });
  };

  async #serve(exchange: Exchange): Promise<void> {
    const { request, path, query } = exchange;
    const { method: verb = '', headers, socket } = request;
    this.#checkOrigin(exchange);
    const match = this.#table.find(verb, path);
    if (!match) throw noRoute(verb, path, this.#table.verbsAt(path));
    const { route, method, invoker } = match.target;
    const attachments = attachmentsIn(headers);
    const deadline = callerDeadline(attachments);
    const given = givenIn({ verb, path, query, headers, body: await exchange.text() }, route, match.variables);
    const invocation = newInvocation(method, convertArguments(method, given), attachments);
    const remoteAddress = formatAddress(socket.remoteAddress ?? '', socket.remotePort ?? 0);
    const result = await invoker.invoke({ ...invocation, deadline, remoteAddress });
    try {
      answer(exchange, method, result);
    } catch (error) {
      throw invalidResult(method, error);
    }
  }
}

/** Where a gateway blames the provider, a provider blames its caller. */
const ownStatuses: Partial<Record<RpcError['code'], number>> = {
  BAD_REQUEST: 400,
  FORBIDDEN: 403,
  INVALID_RESULT: 500,
};

function answer(exchange: Exchange, method: Method, { value, exception, attachments }: Result): void {
  const headers = headersFor(attachments);
  if (exception) {
    const thrown = copyException(exception, method.throws);
    return exchange.sendProblem({ ...problemOf(thrown), fields: toJson(natural.record, thrown.fields) }, headers);
  }
  const json = toJson(method.result, copyValue(method.result, value));
  if (json === null) return exchange.send(204, '', '', headers);
  if (isText(method.result)) return exchange.send(200, 'text/plain; charset=utf-8', textOf(json), headers);
  exchange.sendJson(json, headers);
}

function tableOf(routes: readonly Served[]): RouteTable<Served> {
  const table = new RouteTable<Served>();
  for (const each of routes) {
    const holder = table.add(each);
    if (!holder) continue;
    const both = [holder, each].map(({ service, method }) => `${method.key} of ${service}`).join(' and ');
    const message = `${both} both have the route ${each.route.verb} ${each.route.path}. Change one, or give it another port.`;
    throw new TandemError('ROUTE_INVALID', message);
  }
  return table;
}
