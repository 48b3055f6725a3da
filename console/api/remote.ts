import { messageOf, TandemError } from '../../rpc-core/errors.js';
import type { Input, Route } from './api.js';
import { coordinatorRoutes, type CoordinatorApi } from './coordinator.js';

const patienceMs = 60_000;

/** A coordinator's part of the API, through the console that it serves. @throws CONFIG_INVALID */
export function remoteCoordinatorApi(address: string, token: string | undefined): CoordinatorApi {
  const base = baseOf(address);

  async function ask(route: Route, input: Input): Promise<unknown> {
    const [method, path] = route.split(' ') as [string, string];
    const given = Object.entries(input).filter((entry): entry is [string, string] => entry[1] !== undefined);
    const url = new URL(`api/v1/${path}`, base);
    if (method === 'GET') url.search = new URLSearchParams(given).toString();
    let answer: { error?: { code: string; message: string } };
    try {
      const response = await fetch(url, {
        method,
        headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
        body: method === 'GET' ? null : JSON.stringify(input),
        redirect: 'error',
        signal: AbortSignal.timeout(patienceMs),
      });
      answer = (await response.json()) as typeof answer;
      if (response.ok) return answer;
      if (typeof answer.error?.code !== 'string') throw new Error(`the status is ${response.status}`);
    } catch (cause) {
      throw unreachable(base, method, cause);
    }
    if (answer.error.code !== 'TOKEN_REQUIRED') throw new TandemError(answer.error.code, answer.error.message);
    throw new TandemError('FORBIDDEN', `${base.href} asks for its token. Give it as TANDEM_CONSOLE_TOKEN.`);
  }
  const routes = coordinatorRoutes.map((route) => [route, (input: Input = {}) => ask(route, input)]);
  return Object.fromEntries(routes) as CoordinatorApi;
}

function baseOf(address: string): URL {
  const text = `${address.includes('://') ? '' : 'http://'}${address.replace(/\/$/, '')}/`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.username + url.password === '') return url;
  throw new TandemError(
    'CONFIG_INVALID',
    "Give a coordinator's console as host:port or an http:// URL, with no login.",
  );
}

function unreachable(base: URL, method: string, cause: unknown): TandemError {
  const reason = (cause as Error).cause ?? cause;
  const mayHaveActed = method !== 'GET' && (reason as NodeJS.ErrnoException).code !== 'ECONNREFUSED';
  const message =
    `No coordinator's console answers at ${base.href}: ${messageOf(reason)}. ` +
    (mayHaveActed ? 'The action may have been carried out, so look before you repeat it. ' : '') +
    'Give --coordinator the address that "tandem coordinator" printed for its console, not its Seata port.';
  return new TandemError('COORDINATOR_UNREACHABLE', message, { cause });
}
