import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Exchange } from '../http/exchange.js';
import { Refusal } from '../http/problem.js';
import { verbs } from '../routes/route.js';
import { invalidOption } from './options.js';

// What a request must pass before it is read. Each guard is made once, and throws a Refusal.

/** Lets the listed origins' pages read the answers, and refuses every other site's: a form can post with no preflight. */
export function originGuard(origins: readonly string[] = []): (exchange: Exchange) => void {
  const odd = origins.find((origin) => origin !== '*' && !/^[a-z][a-z0-9+.-]*:\/\/[^/*A-Z]+$/.test(origin));
  if (odd !== undefined) throw invalidOption(`${odd} is not an origin such as https://shop.example.com, or *.`);
  return ({ request: { headers }, response }) => {
    const { origin } = headers;
    if (origins.length > 0) response.appendHeader('vary', 'origin');
    if (origin === undefined) return;
    if (origins.includes(origin) || origins.includes('*')) {
      response.setHeader('access-control-allow-origin', origins.includes(origin) ? origin : '*');
      response.setHeader('access-control-expose-headers', 'retry-after');
    } else if (headers['sec-fetch-site'] !== 'same-origin' && origin.replace(/^https?:\/\//, '') !== headers.host) {
      throw new Refusal(403, 'FORBIDDEN', `Pages of ${origin} may not call this gateway.`);
    }
  };
}

/** Says whether the request was one. */
export function answerPreflight(exchange: Exchange): boolean {
  const { method, headers } = exchange.request;
  if (method !== 'OPTIONS' || headers['access-control-request-method'] === undefined) return false;
  exchange.send(204, '', '', {
    'access-control-allow-methods': verbs.join(', '),
    'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
    'access-control-max-age': '600',
  });
  return true;
}

const mostClients = 100_000;

/** A bucket for each client, which holds one second's requests. */
export function rateGuard(perSecond: number, now = () => performance.now()): (client: string) => void {
  // In the order of their last use. A bucket that has not been used for a second is full, and so need not be kept.
  const buckets = new Map<string, { left: number; at: number }>();
  return (client) => {
    const at = now();
    for (const [name, bucket] of buckets) {
      if (at - bucket.at < 1000 && buckets.size <= mostClients) break;
      buckets.delete(name);
    }
    const last = buckets.get(client) ?? { left: perSecond, at };
    const left = Math.min(perSecond, last.left + ((at - last.at) * perSecond) / 1000);
    if (left < 1) throw tooMany(`More than ${perSecond} requests a second came from this client.`);
    buckets.delete(client);
    buckets.set(client, { left: left - 1, at });
  };
}

export function tooMany(message: string): Refusal {
  return new Refusal(429, 'LIMIT_EXCEEDED', message, { 'retry-after': '1' });
}

export function tokenGuard(tokens: readonly string[]): (request: IncomingMessage) => void {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  const known = tokens.map(digest);
  return ({ headers }) => {
    const given = digest(/^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '');
    if (!known.some((each) => timingSafeEqual(each, given))) throw unauthorized();
  };
}

export function unauthorized(): Refusal {
  const message = 'The request bears no credentials that this gateway accepts.';
  return new Refusal(401, 'UNAUTHORIZED', message, { 'www-authenticate': 'Bearer' });
}
