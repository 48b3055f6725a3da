import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { TandemError } from '../../rpc-core/errors.js';
import { badRequest, Refusal, type Problem } from './problem.js';

export interface ExchangeLimits {
  /** Most bytes in a request's body. */
  readonly body: number;
  /** Milliseconds for a client to send its body, and again to take the answer. */
  readonly timeout: number;
}

/** The kernel takes a shorter answer at once, however slowly the client reads. */
const takenAtOnce = 16 * 1024;
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** One request and its answer, held to the limits on size and time. */
export class Exchange {
  readonly path: string;
  readonly query: string;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    private readonly limits: ExchangeLimits,
  ) {
    const { url = '/' } = request;
    const mark = url.indexOf('?');
    this.path = mark < 0 ? url : url.slice(0, mark);
    this.query = mark < 0 ? '' : url.slice(mark + 1);
  }

  async text(): Promise<string> {
    const { headers, readableEnded } = this.request;
    if ((headers['content-encoding'] ?? 'identity') !== 'identity') {
      throw new Refusal(415, 'BAD_REQUEST', 'The body must not be compressed.');
    }
    const length = Number(headers['content-length'] ?? (headers['transfer-encoding'] ? NaN : 0));
    if (length === 0) return '';
    if (length > this.limits.body) throw this.#tooLarge();
    if (readableEnded) {
      const message =
        'The body has already been read, and may have lost digits. Mount the gateway before any body parser.';
      throw new TandemError('CONFIG_INVALID', message);
    }
    const bytes = await this.#bytes();
    try {
      return utf8.decode(bytes);
    } catch {
      throw badRequest('The body is not UTF-8.');
    }
  }

  send(status: number, type: string, body: string, headers?: OutgoingHttpHeaders): void {
    const { request, response } = this;
    if (response.headersSent) return; // a middleware has answered
    const own = {
      'content-type': type,
      'content-length': Buffer.byteLength(body),
      'x-content-type-options': 'nosniff',
    };
    response.writeHead(status, status === 204 ? headers : Object.assign(own, headers));
    response.end(body);
    if (request.complete && body.length < takenAtOnce) return;
    // The rest of a refused body is read and dropped for a while: a client that is cut off never sees the answer.
    const { socket } = request.resume();
    const dropIfSlow = () => (request.complete && response.writableFinished) || socket.destroy();
    setTimeout(dropIfSlow, this.limits.timeout).unref();
  }

  sendJson(json: unknown, headers?: OutgoingHttpHeaders): void {
    this.send(200, 'application/json', JSON.stringify(json), headers);
  }

  sendProblem(problem: Problem, headers?: OutgoingHttpHeaders): void {
    this.send(problem.status, 'application/problem+json', JSON.stringify(problem), headers);
  }

  #bytes(): Promise<Buffer> {
    const { request, limits } = this;
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      const refuse = (refusal: Refusal) => {
        clearTimeout(timer);
        request.off('data', take);
        reject(refusal);
      };
      const take = (chunk: Buffer) =>
        (size += chunk.length) > limits.body ? refuse(this.#tooLarge()) : chunks.push(chunk);
      const timer = setTimeout(() => refuse(this.#tooSlow()), limits.timeout);
      request.on('data', take);
      request.on('error', () => refuse(badRequest('The body was cut short.')));
      request.on('end', () => {
        clearTimeout(timer);
        resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks));
      });
    });
  }

  #tooLarge(): Refusal {
    return new Refusal(413, 'PAYLOAD_TOO_LARGE', `The body has more than ${this.limits.body} bytes.`);
  }

  #tooSlow(): Refusal {
    const message = `The body did not arrive within ${this.limits.timeout} ms.`;
    return new Refusal(408, 'REQUEST_TIMEOUT', message, { connection: 'close' });
  }
}
