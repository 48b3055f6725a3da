import { Agent, request as plainRequest, type ClientRequest } from 'node:http';
import { Agent as SecureAgent, request as secureRequest } from 'node:https';
import { connect } from 'node:net';
import { attemptAttachments } from '../../rpc-core/call/attachments.js';
import {
  attemptSettings,
  cancelled,
  invalidArgument,
  leftOfDeadline,
  timedOut,
  tooLate,
} from '../../rpc-core/call/attempt.js';
import type { Invocation, Result } from '../../rpc-core/call/invoker.js';
import type { Endpoint } from '../../rpc-core/call/protocol.js';
import type { SslOptions } from '../../rpc-core/config/options.js';
import type { Method } from '../../rpc-core/contract/contract.js';
import { clientTls } from '../../rpc-core/dubbo/tls.js';
import { messageOf, RpcError, type Outcome, type RpcErrorCode } from '../../rpc-core/errors.js';
import { onAbort } from '../../rpc-core/lifecycle/abort.js';
import { Underway } from '../../rpc-core/lifecycle/underway.js';
import { oncePer } from '../../rpc-core/once-per.js';
import type { Url } from '../../rpc-core/url/url.js';
import type { RestRequest } from '../routes/arguments.js';
import { requestFor } from '../routes/request.js';
import { routeOf } from '../routes/route.js';
import { resultOf, type Answer } from './answer.js';
import { contextPathOf, defaultPayload, headersFor } from './wire.js';

/** Shorter than any common server's, so that no request is sent on a connection that the server is closing. */
const idleMs = 4000;
/** How long a provider that refused a connection is passed over. */
const shunnedMs = 2000;

/** One provider that is called over HTTP. */
export class RestEndpoint implements Endpoint {
  readonly #agent: Agent;
  readonly #payload: number;
  readonly #underway = new Underway();
  readonly #prepared = oncePer((method: Method) => ({
    settings: attemptSettings(this.url, method),
    route: method.http === undefined ? undefined : routeOf(method.http, method),
  }));
  #refusedAt = -Infinity;

  constructor(
    readonly url: Url,
    ssl: SslOptions,
  ) {
    const pooled = { keepAlive: true, timeout: idleMs };
    this.#agent = url.flag('ssl-enabled', false)
      ? new SecureAgent({ ...pooled, ...clientTls(ssl, url.host) })
      : new Agent(pooled);
    const payload = url.integer('payload', defaultPayload);
    this.#payload = payload > 0 ? payload : Infinity;
  }

  get available(): boolean {
    return performance.now() - this.#refusedAt > shunnedMs;
  }

  ready(): Promise<void> {
    return new Promise((resolve, reject) => {
      const socket = connect({ host: this.url.host, port: this.url.port || 80, timeout: 3000 });
      socket.on('connect', () => resolve(void socket.destroy())).on('error', reject);
      socket.on('timeout', () => socket.destroy(new Error(`${this.url.address} took no connection in time.`)));
    });
  }

  async invoke(invocation: Invocation): Promise<Result> {
    const { method, args, signal } = invocation;
    const { settings, route } = this.#prepared(method);
    const { label, routing, timeoutMs } = settings;
    if (!route)
      throw failure(
        'METHOD_NOT_FOUND',
        'not-sent',
        `${label} has no http route in its contract. Give it one, or call it over dubbo://.`,
      );
    const leftMs = leftOfDeadline(settings, invocation);
    const late = tooLate(settings, invocation, leftMs);
    if (late) throw late;

    const request = requestFor(method, route, args);
    let outgoing: ClientRequest;
    try {
      outgoing = this.#open(request, headersFor(attemptAttachments(routing, invocation.attachments, leftMs)));
    } catch (error) {
      throw invalidArgument(method, error, 'not-sent');
    }
    const answer = this.#send(outgoing, request.body, label, leftMs ?? timeoutMs, signal);
    return resultOf(await this.#underway.track(answer), method, label);
  }

  async close(): Promise<void> {
    await this.#underway.settled();
    this.#agent.destroy();
  }

  #open({ verb, path, query, headers }: RestRequest, attached: Record<string, string>): ClientRequest {
    const { host, port } = this.url;
    return (this.#agent instanceof SecureAgent ? secureRequest : plainRequest)({
      agent: this.#agent,
      host,
      port: port || undefined,
      method: verb,
      path: `${contextPathOf(this.url)}${path}${query && `?${query}`}`,
      headers: { ...headers, ...attached },
    });
  }

  #send(outgoing: ClientRequest, body: string, label: string, ms: number, signal?: AbortSignal): Promise<Answer> {
    let outcome: Outcome = 'not-sent';
    let timer: NodeJS.Timeout | undefined;
    let stopListening: (() => void) | undefined;
    const answer = new Promise<Answer>((resolve, reject) => {
      const fail = (error: RpcError) => {
        reject(error);
        outgoing.destroy();
      };
      const broken = (cause: unknown) => {
        if (outcome !== 'not-sent')
          return fail(failure('CONNECTION_LOST', outcome, `${label} lost its connection, and may have run.`, cause));
        this.#refusedAt = performance.now();
        fail(failure('UNREACHABLE', outcome, `${label} cannot be reached: ${messageOf(cause)}.`, cause));
      };
      timer = setTimeout(
        () => (outcome === 'not-sent' ? broken(`no connection within ${ms} ms`) : fail(timedOut(label, ms))),
        ms,
      );
      stopListening = signal && onAbort(signal, () => fail(cancelled(label, signal, outcome)));
      outgoing.on('error', broken).on('socket', (socket) => {
        if (outgoing.reusedSocket) outcome = 'unknown';
        else socket.once(this.#agent instanceof SecureAgent ? 'secureConnect' : 'connect', () => (outcome = 'unknown'));
      });
      outgoing.on('response', (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        const tooLarge = () =>
          failure('PAYLOAD_TOO_LARGE', 'ran', `${label} answered more than ${this.#payload} bytes. Raise payload.`);
        response.on('data', (chunk: Buffer) =>
          (size += chunk.length) > this.#payload ? fail(tooLarge()) : chunks.push(chunk),
        );
        response.on('error', broken);
        response.on('end', () =>
          resolve({ status: response.statusCode!, headers: response.headers, body: Buffer.concat(chunks) }),
        );
      });
      outgoing.end(body);
    });
    return answer.finally(() => {
      clearTimeout(timer);
      stopListening?.();
    });
  }
}

function failure(code: RpcErrorCode, outcome: Outcome, message: string, cause?: unknown): RpcError {
  return new RpcError({ code, outcome, message, cause });
}
