import { messageOf, TandemError } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';

/** Loads an optional peer. `load` holds the import, so that its types are known. */
export async function driver<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new TandemError('MISSING_PACKAGE', `This store needs the ${name} package. Run: npm install ${name}`, {
      cause,
    });
  }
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
