import { createHmac } from 'node:crypto';

/** The line of a registration's `extraData` that shows a shared secret. Whoever reads it can reuse it, so add TLS. */
export function secretLine(secret: string): string {
  return `tandem.secret=${createHmac('sha256', secret).update('tandem coordinator 1').digest('hex')}\n`;
}
