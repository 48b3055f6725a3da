import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Plugin } from '../rpc-core/application/plugin.js';

/** What this folder uses of `transactions()`, which it may not import. */
export interface Transactions {
  run<T>(work: () => Promise<T>, options: { name: string; timeout?: number }): Promise<T>;
  readonly middleware: (request: IncomingMessage, response: ServerResponse, next: () => void) => void;
  readonly fetch: typeof fetch;
}

export function transactionsAmong(plugins: readonly Plugin[]): Transactions | undefined {
  return plugins.find((plugin) => plugin.name === 'transactions' && 'run' in plugin) as Transactions | undefined;
}
