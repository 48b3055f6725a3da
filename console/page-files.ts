import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, extname, join, sep } from 'node:path';

const types: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** The page's files, by the path that serves each. They are not compiled, so they are found from the package's root. */
export async function readPageFiles(): Promise<Map<string, { type: string; body: Buffer }>> {
  const folder = join(dirname(createRequire(import.meta.url).resolve('tandem-rpc/package.json')), 'console/page');
  const files = new Map<string, { type: string; body: Buffer }>();
  for (const name of await readdir(folder, { recursive: true })) {
    const type = types[extname(name)];
    const path = name === 'index.html' ? '/' : `/${name.replaceAll(sep, '/')}`;
    if (type) files.set(path, { type, body: await readFile(join(folder, name)) });
  }
  return files;
}
