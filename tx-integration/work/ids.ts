import { createHash } from 'node:crypto';

/** The same for the same parts, in every process: a primary key then keeps out duplicates. */
export function idOf(parts: readonly string[], length = 32): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, length);
}
