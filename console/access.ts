import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { TandemError } from '../rpc-core/errors.js';
import { isLoopback } from '../rpc-core/net/own-address.js';

const shortestToken = 16;

/**
 * Gives the check that every request to the API must pass. There are no cookies, so a browser has nothing to send on
 * another site's behalf; and without a token, only the console's own page and this machine's programs are served.
 * @throws CONFIG_INVALID
 */
export function accessCheck(host: string, token: string | undefined): (request: IncomingMessage) => void {
  if (!isLoopback(host) && (token ?? '').length < shortestToken) {
    const remedy = `Set TANDEM_CONSOLE_TOKEN to ${shortestToken} or more random characters.`;
    throw new TandemError('CONFIG_INVALID', `A console on ${host} needs a token, as others can reach it. ${remedy}`);
  }
  if (token !== undefined && !/^[!-~]+$/.test(token))
    throw new TandemError(
      'CONFIG_INVALID',
      'TANDEM_CONSOLE_TOKEN must be ASCII letters, digits and signs, with no space.',
    );
  const expected = token === undefined ? undefined : digest(`Bearer ${token}`);

  return ({ method, headers }) => {
    if (!['same-origin', 'none', undefined].includes(headers['sec-fetch-site'])) throw fromAnotherSite();
    if (expected) {
      if (!timingSafeEqual(digest(headers.authorization ?? ''), expected))
        throw new TandemError('TOKEN_REQUIRED', "The console's token is missing or wrong.");
    } else {
      // Another site can make its own name lead to 127.0.0.1.
      if (!isLoopback((headers.host ?? '').replace(/:\d+$/, '')))
        throw new TandemError('FORBIDDEN', 'Open the console as 127.0.0.1 or localhost, or give it a token.');
      if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`) throw fromAnotherSite();
    }
    // No form can send this type, and another site's script must ask first, which is never granted.
    if (method !== 'GET' && !/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? ''))
      throw new TandemError('FORBIDDEN', 'An action must be sent as application/json.');
  };
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

function fromAnotherSite(): TandemError {
  return new TandemError('FORBIDDEN', 'Another site may not use the console.');
}
