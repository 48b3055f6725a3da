import { TandemError, toError } from '../../rpc-core/errors.js';
import { onAbort } from '../../rpc-core/lifecycle/abort.js';
import { retry } from '../../rpc-core/lifecycle/waiting.js';
import type { Attempt } from '../backend.js';
import { denied, refused, unreachable } from '../errors.js';
import type { Address, Login } from '../settings.js';
import { HttpPort, isGone, jsonOf } from './http-port.js';
import type { NacosSettings } from './settings.js';

/** The server wants a token, or a better one. */
export class Forbidden extends Error {}

/** The server works, and said no. */
export class Refusal extends Error {
  constructor(text: string) {
    const remedy = /metadata.*\b1024\b/is.test(text) ? ' Set simplified=true on the registry, or raise the limit.' : '';
    super(text.trim().slice(0, 400) + remedy);
  }
}

/** What both transports need of one Nacos server: its HTTP port, a login, and one reading of failures. */
export class Server implements Attempt {
  readonly settings: NacosSettings;
  readonly address: Address;
  readonly signal: AbortSignal;
  readonly lost: (reason: Error) => void;
  readonly http: HttpPort;
  #token: string | undefined;
  #loggingIn: Promise<void> | undefined;

  /** Opens a transport. A failure on the way leaves nothing open, and `attempt` hears only of later ones. */
  static async open<T>(
    settings: NacosSettings,
    address: Address,
    attempt: Attempt,
    open: (server: Server) => Promise<T>,
  ) {
    attempt.signal.throwIfAborted();
    const own = new AbortController();
    const stopListening = onAbort(attempt.signal, () => own.abort(attempt.signal.reason));
    let lost = (reason: Error) => own.abort(reason);
    try {
      const transport = await open(
        new Server(settings, address, { signal: own.signal, lost: (reason) => lost(reason) }),
      );
      if (own.signal.aborted) throw unreachable(settings.name, own.signal.reason);
      lost = attempt.lost;
      return transport;
    } catch (error) {
      stopListening();
      own.abort();
      throw error;
    }
  }

  private constructor(settings: NacosSettings, address: Address, { signal, lost }: Attempt) {
    this.settings = settings;
    this.address = address;
    this.signal = signal;
    this.lost = lost;
    this.http = new HttpPort(settings, address, signal);
  }

  /** Runs one request. Any failure but the server's own no ends the connection. */
  async ask<T>(what: string, send: (token: string | undefined) => Promise<T>): Promise<T> {
    const { name, login } = this.settings;
    try {
      return await retry(() => this.#withToken(send), { ...busyPace, signal: this.signal, onFailure: unlessBusy });
    } catch (error) {
      if (error instanceof TandemError) throw error;
      if (error instanceof Forbidden) throw denied(name, what, login?.username);
      if (error instanceof Refusal) throw refused(name, what, error);
      this.lost(toError(error));
      throw unreachable(name, this.signal.reason ?? error);
    }
  }

  /** A user may lack the right to what a probe asks for, and still have all the rights that are needed. */
  async probe(send: () => Promise<unknown>): Promise<void> {
    try {
      await send();
    } catch (error) {
      const { code, cause } = error as TandemError;
      if (code === 'REGISTRY_REFUSED') throw unreachable(this.settings.name, cause);
      if (code !== 'REGISTRY_DENIED' || this.#token === undefined) throw error;
    }
  }

  /** Logs in only when asked to, as settings often hold a login that the server has no use for. */
  async #withToken<T>(send: (token: string | undefined) => Promise<T>): Promise<T> {
    const { login } = this.settings;
    const token = this.#token;
    try {
      return await send(token);
    } catch (error) {
      if (!(error instanceof Forbidden) || !login) throw error;
    }
    if (this.#token === token) {
      this.#loggingIn ??= this.#logIn(login).finally(() => (this.#loggingIn = undefined));
      await this.#loggingIn;
    }
    return send(this.#token);
  }

  async #logIn(login: Login): Promise<void> {
    const post = (path: string) => this.http.send({ method: 'POST', path, form: { ...login } });
    let reply = await post('v1/auth/login');
    if (isGone(reply)) reply = await post('v3/auth/user/login');
    const token = reply.status === 200 ? jsonOf(reply.text).accessToken : undefined;
    if (typeof token !== 'string') throw denied(this.settings.name, 'the login', login.username);
    this.#token = token;
  }
}

const busyPace = { firstMs: 20, longestMs: 500 };

/** Refusals that can pass by themselves, and after which the request is safe to repeat. */
const busySigns = [
  'being modified', // an item cannot be read while it is being written
  'A lock could not be obtained', // the embedded database, when writes come at once
  'connection already disconnect', // the naming service has no record of a connection that the server has
];

function unlessBusy(error: unknown, failures: number): void {
  if (!(error instanceof Refusal && busySigns.some((sign) => error.message.includes(sign))) || failures > 10)
    throw error;
}
