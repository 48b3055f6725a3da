import { existsSync, readFileSync } from 'node:fs';

/** What a caller wrote of one transfer. There is no outcome if it was killed first. */
export interface Entry {
  id: number;
  xid?: string;
  outcome?: 'committed' | 'rolled back' | 'unknown';
  code?: string;
}

export function readJournals(files: string[]): Map<number, Entry> {
  const entries = new Map<number, Entry>();
  for (const line of files.filter(existsSync).flatMap((file) => readFileSync(file, 'utf8').split('\n'))) {
    if (!line.endsWith('}')) continue; // torn by a kill
    const entry: Entry = JSON.parse(line);
    entries.set(entry.id, { ...entries.get(entry.id), ...entry });
  }
  return entries;
}
