import { randomUUID } from 'node:crypto';
import { linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { TandemError } from '../../rpc-core/errors.js';
import { unknownFormat } from '../../rpc-core/unknown-format.js';
import type { Url } from '../../rpc-core/url/url.js';
import { hasCode, readText } from './disk.js';

const version = '1';

/** `file:///var/registry` is absolute, `file://./registry` relative, and `file://` the user's own. */
export function folderOf(url: Url): string {
  if (url.address === '' && url.path === '') return join(homedir(), '.tandem', 'registry');
  const start = url.address === '~' ? homedir() : url.address === 'localhost' ? '' : url.address;
  const path = start === '' && /^[a-z]:[/\\]/i.test(url.path) ? url.path : `${start}/${url.path}`;
  try {
    return resolve(decodeURIComponent(path));
  } catch {
    return resolve(path);
  }
}

/** The file `format` holds the version, and an identity by which a folder that was emptied and made anew is known. */
export function readFormat(folder: string): string | undefined {
  return readText(join(folder, 'format'));
}

/** Makes the folder a registry unless it is one, and gives its format line. */
export function prepareFolder(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const format = readFormat(folder) ?? createFormat(folder);
  const found = /^tandem-registry (\d+) /.exec(format)?.[1];
  if (found === undefined) {
    const message = `${folder} is not a registry, as its file "format" shows. Name another folder.`;
    throw new TandemError('REGISTRY_FORMAT', message);
  }
  if (found !== version) throw unknownFormat(`The registry in ${folder}`, found, version);
  return format;
}

function createFormat(folder: string): string {
  const draft = join(folder, `.${randomUUID()}`);
  writeFileSync(draft, `tandem-registry ${version} ${randomUUID()}\n`);
  try {
    linkSync(draft, join(folder, 'format'));
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
  } finally {
    rmSync(draft, { force: true });
  }
  return readFormat(folder) ?? createFormat(folder);
}
