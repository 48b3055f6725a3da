import { Agent, request, type IncomingHttpHeaders } from 'node:http';
import { messageOf } from '../../rpc-core/errors.js';
import { onAbort } from '../../rpc-core/lifecycle/abort.js';
import { within } from '../../rpc-core/lifecycle/waiting.js';
import { formatAddress } from '../../rpc-core/url/url.js';
import { fieldsOf } from '../records.js';
import type { Address } from '../settings.js';
import type { NacosSettings } from './settings.js';

export const mostReplyBytes = 64 * 1024 * 1024;

export interface HttpRequest {
  readonly method: string;
  /** Below the context path. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly form?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  /** How long the server may hold the request, on top of the usual timeout. */
  readonly holdMs?: number;
  readonly signal?: AbortSignal;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

/** A server's HTTP port. Each request has a deadline, and all end when the signal aborts. */
export class HttpPort {
  readonly #settings: NacosSettings;
  readonly #address: Address;
  readonly #signal: AbortSignal;
  readonly #agent = new Agent({ keepAlive: true, maxSockets: 16 });

  constructor(settings: NacosSettings, address: Address, signal: AbortSignal) {
    this.#settings = settings;
    this.#address = address;
    this.#signal = signal;
    onAbort(signal, () => this.#agent.destroy());
  }

  async send({ holdMs = 0, ...options }: HttpRequest): Promise<HttpReply> {
    const ms = this.#settings.timeoutMs + holdMs;
    const address = formatAddress(this.#address.host, this.#address.port);
    const reply = await within(
      ms,
      this.#exchange(options),
      () => new Error(`${address} did not answer within ${ms} ms`),
    );
    if (reply.status > 501) throw new Error(`${address} is not ready (${describe(reply)})`);
    return reply;
  }

  #exchange(options: HttpRequest): Promise<HttpReply> {
    const { method, path, query, form, headers, signal } = options;
    return new Promise((resolve, reject) => {
      this.#signal.throwIfAborted();
      const outgoing = request({
        ...this.#address,
        agent: this.#agent,
        method,
        path: `${this.#settings.contextPath}${path}${query ? `?${new URLSearchParams(query).toString()}` : ''}`,
        headers: {
          ...headers,
          'user-agent': 'Tandem',
          'content-type': 'application/x-www-form-urlencoded;charset=UTF-8',
        },
        signal,
      });
      const stopListening = onAbort(this.#signal, () => outgoing.destroy(new Error('the connection was given up')));
      outgoing.on('close', stopListening);
      outgoing.on('error', (error: NodeJS.ErrnoException) => {
        // The server may close an idle socket just as it is taken up again.
        if (outgoing.reusedSocket && error.code === 'ECONNRESET') resolve(this.#exchange(options));
        else reject(error);
      });
      outgoing.on('response', (incoming) => {
        const chunks: Buffer[] = [];
        let size = 0;
        incoming.on('error', reject).on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          if ((size += chunk.length) > mostReplyBytes) outgoing.destroy(new Error('the answer is over 64 MiB'));
        });
        incoming.on('end', () => {
          resolve({
            status: incoming.statusCode ?? 0,
            headers: incoming.headers,
            text: Buffer.concat(chunks).toString(),
          });
        });
      });
      outgoing.end(form && new URLSearchParams(form).toString());
    });
  }
}

/** Whether the server does not have this part of its API. */
export function isGone({ status }: HttpReply): boolean {
  return status === 404 || status === 410 || status === 501;
}

export function describe({ status, text }: HttpReply): string {
  return `HTTP ${status} ${text.trim().slice(0, 300)}`.trim();
}

export function jsonOf(text: string): Readonly<Record<string, unknown>> {
  try {
    return fieldsOf(JSON.parse(text));
  } catch (error) {
    throw new Error(`the answer is not that of a Nacos (${messageOf(error)})`, { cause: error });
  }
}
