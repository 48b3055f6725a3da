import { TandemError } from './errors.js';

/** For stored data in another version of its format. Whoever throws it leaves the data as it is. */
export function unknownFormat(what: string, found: unknown, known: number | string): TandemError {
  const message = `${what} is in version ${String(found)} of its format, and this Tandem reads version ${known}.`;
  return new TandemError('FORMAT_UNKNOWN', `${message} Upgrade Tandem.`);
}
