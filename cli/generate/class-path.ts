import { unzipSync, type UnzipFileInfo } from 'fflate';
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, TandemError } from '../../rpc-core/errors.js';
import { readClassFile, type JavaClass } from './class-file.js';

/** For the classes of one jar, unpacked. A jar's own size says nothing about that. */
const mostBytes = 512 * 2 ** 20;

/** The classes in jars, class files and folders of either. */
export async function readClasses(paths: readonly string[]): Promise<JavaClass[]> {
  const classes: JavaClass[][] = [];
  for (const path of paths) {
    for (const file of await filesAt(path).catch((error: unknown) => unreadable(path, messageOf(error)))) {
      const bytes = await readFile(file).catch((error: unknown) => unreadable(file, messageOf(error)));
      classes.push(file.endsWith('.class') ? [readClassFile(bytes, file)] : readJar(bytes, file));
    }
  }
  return classes.flat();
}

export function readJar(bytes: Uint8Array, file: string): JavaClass[] {
  let total = 0;
  function filter({ name, size, originalSize }: UnzipFileInfo): boolean {
    if (!isClass(name)) return false;
    total += Math.max(size, originalSize);
    if (total > mostBytes) throw new Error(`its classes take more than ${mostBytes / 2 ** 20} MiB`);
    return true;
  }
  let entries;
  try {
    entries = unzipSync(bytes, { filter });
  } catch (error) {
    return unreadable(file, messageOf(error));
  }
  return Object.entries(entries).map(([name, entry]) => readClassFile(entry, `${file}!/${name}`));
}

async function filesAt(path: string): Promise<string[]> {
  if (!(await stat(path)).isDirectory()) return [path];
  const names = await readdir(path, { recursive: true });
  return names
    .filter((name) => isClass(name) || name.endsWith('.jar'))
    .sort()
    .map((name) => join(path, name));
}

/** META-INF holds other releases' copies of a class, and `._` files are macOS's notes on one. */
function isClass(name: string): boolean {
  return name.endsWith('.class') && !/(?:^|[\\/])(?:META-INF[\\/]|\._|module-info\.class$)/.test(name);
}

function unreadable(path: string, reason: string): never {
  throw new TandemError(
    'JAR_INVALID',
    `${path} cannot be read: ${reason}. Give a jar, or a folder of compiled classes.`,
  );
}
