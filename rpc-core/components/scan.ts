import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf, TandemError } from '../errors.js';
import { isComponent } from './decorators.js';

const isModule = /(?<!\.(?:d|test|spec))\.[cm]?[jt]s$/;

/** Imports every module in the folders, and gives the decorated classes that they export. */
export async function scanFolders(folders: readonly (string | URL)[], directory: string): Promise<object[]> {
  const found: object[] = [];
  for (const folder of folders) {
    const path = folder instanceof URL ? fileURLToPath(folder) : resolve(directory, folder);
    const components = await componentsIn(path);
    if (components.length === 0) throw failed(path, 'no module there exports a class with @Service or @Component');
    found.push(...components);
  }
  return found;
}

async function componentsIn(folder: string): Promise<object[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause: unknown) => {
    throw failed(folder, messageOf(cause), cause);
  });
  const found: object[] = [];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    if (entry.name === 'node_modules' || entry.name.startsWith('.')) continue;
    if (entry.isDirectory()) found.push(...(await componentsIn(path)));
    else if (isModule.test(entry.name)) found.push(...(await exportsOf(path)).filter(isComponent));
  }
  return found;
}

async function exportsOf(file: string): Promise<object[]> {
  try {
    const module = (await import(pathToFileURL(file).href)) as Record<string, object>;
    // The exports of a CommonJS module are the properties of its default one.
    return [...Object.values(module), ...Object.values<object>((module.default ?? {}) as Record<string, object>)];
  } catch (cause) {
    throw failed(file, messageOf(cause), cause);
  }
}

function failed(path: string, reason: string, cause?: unknown): TandemError {
  return new TandemError('COMPONENT_INVALID', `The scan of ${path} failed: ${reason}`, { cause });
}
