import { TandemError } from './errors.js';

/** Loads an optional peer for `user`. `load` holds the import, so that its types are known. */
export async function optionalPackage<T>(user: string, name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new TandemError('MISSING_PACKAGE', `${user} needs the ${name} package. Run: npm install ${name}`, { cause });
  }
}
