import { TandemError } from '../rpc-core/errors.js';
import { formatAddress, parseAddress, type Url } from '../rpc-core/url/url.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Login {
  readonly username: string;
  readonly password: string;
}

/** The URL's own address, then those in `backup`. */
export function addressesOf(url: Url, defaultPort: number): Address[] {
  const backups = url.get('backup')?.split(',') ?? [];
  return [url.address, ...backups].map((text) => {
    const address = parseAddress(text);
    if (!address?.host) throw invalid(url, `${JSON.stringify(text)} is not an address; write host:port`);
    return { host: address.host, port: address.port || defaultPort };
  });
}

export function formatAddresses(addresses: readonly Address[]): string {
  return addresses.map(({ host, port }) => formatAddress(host, port)).join(',');
}

/** From `user:password@`, or from the parameters `username` and `password`. */
export function loginOf(url: Url): Login | undefined {
  const username = url.username || url.get('username');
  const password = url.password || url.get('password');
  if (username === undefined && password !== undefined) throw invalid(url, 'it has a password but no username');
  return username === undefined ? undefined : { username, password: password ?? '' };
}

/** How long to wait for a connection or an answer. */
export function timeoutOf(url: Url): number {
  return duration(url, 'timeout', 10_000);
}

export function duration(url: Url, key: string, fallbackMs: number): number {
  const ms = url.integer(key, fallbackMs);
  if (ms < 1 || ms >= 2 ** 31) throw invalid(url, `${key} is ${ms}; give it in milliseconds, from 1 to ${2 ** 31 - 1}`);
  return ms;
}

export function invalid(url: Url, problem: string): TandemError {
  return new TandemError('CONFIG_INVALID', `The registry ${url.protocol}://${url.address} is set wrongly: ${problem}.`);
}
