import { describe, isGone, type HttpReply, type HttpRequest } from '../http-port.js';
import { Forbidden, Refusal, type Server } from '../server.js';

/** The server has no v1 API, as none has from Nacos 3.2 on. */
export class NoV1Api extends Error {}

/** One request to the v1 API. `read` gets a reply with status 200, or with one that `expects` takes. */
export function askV1<T>(
  server: Server,
  what: string,
  request: HttpRequest & { readonly expects?: (reply: HttpReply) => boolean },
  read: (reply: HttpReply) => T,
): Promise<T> {
  return server.ask(what, async (token) => {
    const headers = { ...request.headers, ...(token !== undefined && { authorization: `Bearer ${token}` }) };
    const reply = await server.http
      .send({ ...request, path: `v1/${request.path}`, headers })
      .catch((error: unknown) => {
        throw request.signal?.aborted ? new Refusal('it was called off') : error;
      });
    if (reply.status === 200 || request.expects?.(reply)) return read(reply);
    if (reply.status === 401 || reply.status === 403) throw new Forbidden();
    if (isGone(reply)) throw new NoV1Api(`it has no v1 HTTP API (HTTP ${reply.status})`);
    throw new Refusal(describe(reply));
  });
}
