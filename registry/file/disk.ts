import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '');
}

/** For `catch`: another process may remove any file at any time. */
export function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (hasCode(error, 'ENOENT')) return fallback;
    throw error;
  };
}

export function readText(file: string): Promise<string | undefined> {
  return readFile(file, 'utf8').catch(ifMissing(undefined));
}

/** Without hidden files, which are those of other programs. */
export async function namesIn(folder: string): Promise<string[]> {
  return (await readdir(folder).catch(ifMissing([]))).filter((name) => !name.startsWith('.'));
}

/** Readers see the old text or the new, never a part. */
export async function replaceText(drafts: string, file: string, text: string): Promise<void> {
  const draft = join(drafts, randomUUID());
  await writeFile(draft, text);
  await mkdir(dirname(file), { recursive: true });
  await rename(draft, file);
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

/** Any text as one file name, which is never `..`, hidden or too long, and is legible where the text is. */
export function fileName(text: string): string {
  const escape = (character: string) => Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
  const name = text.replace(/^\.|\.$|[^\w.$-]/gu, escape) || '%';
  return name.length <= 240 ? name : `~${digest(text)}`;
}

/** The text behind a file name; undefined if it was too long to keep. */
export function textOfName(name: string): string | undefined {
  try {
    return name.startsWith('~') ? undefined : decodeURIComponent(name);
  } catch {
    return undefined;
  }
}
