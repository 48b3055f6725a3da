import { messageOf, TandemError } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';
import { optionalPackage } from '../../rpc-core/optional-package.js';

export function driver<T>(name: string, load: () => Promise<T>): Promise<T> {
  return optionalPackage('This store', name, load);
}

export function unreachable({ protocol, host, pathname }: URL, cause: unknown): TandemError {
  if (cause instanceof TandemError) return cause;
  const remedy = 'Check that it runs, and the address, database and login.';
  const message = `Cannot use the store ${protocol}//${host}${pathname}: ${messageOf(cause)}. ${remedy}`;
  return new TandemError('STORE_UNAVAILABLE', message, { cause });
}

export function warnOfLoss(logger: Logger, remedy: string | undefined): void {
  if (remedy !== undefined)
    logger.warn({}, `The store can lose decisions that were acknowledged. Set ${remedy} on it.`);
}
