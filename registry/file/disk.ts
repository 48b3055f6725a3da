// The files are small and local, so they are read and written synchronously: that costs less than a trip to the
// thread pool, and a lease is never late because the application keeps that pool busy.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '');
}

/** Another process may remove any file at any time. */
export function unlessMissing<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw error;
  }
}

export function readText(file: string): string | undefined {
  return unlessMissing(() => readFileSync(file, 'utf8'));
}

/** Without hidden files, which are those of other programs. */
export function namesIn(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder))?.filter((name) => !name.startsWith('.')) ?? [];
}

/** Readers see the old text or the new, never a part. */
export function replaceText(drafts: string, file: string, text: string): void {
  const draft = join(drafts, randomUUID());
  writeFileSync(draft, text);
  mkdirSync(dirname(file), { recursive: true });
  renameSync(draft, file);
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
