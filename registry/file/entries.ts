import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { digest, namesIn, readText } from './disk.js';
import { isLeaseId, liveLeases, type Lease } from './lease.js';

const noLease = 'static';

/** An entry counts while the lease in its name holds, or for ever if it has none. */
export function entryFile(list: string, name: string, lease: Lease | undefined): string {
  return join(list, `${digest(name)}.${lease?.id ?? noLease}`);
}

/** The text of each entry that counts, by its file. Those of dead processes are removed. */
export function readEntries(registryFolder: string, list: string): Map<string, string> {
  // In this order: an entry is younger than its lease, so one whose lease is missing afterwards is dead.
  const names = namesIn(list);
  const leases = liveLeases(registryFolder);
  const entries = new Map<string, string>();
  for (const name of names) {
    const file = join(list, name);
    const owner = name.split('.')[1] ?? '';
    const text = owner === noLease || leases.has(owner) ? readText(file) : undefined;
    if (text !== undefined) entries.set(file, text);
    else if (isLeaseId(owner) && !leases.has(owner)) rmSync(file, { force: true });
  }
  // A URL is replaced by adding the new file and removing the old, and this read may have missed them both.
  return namesIn(list).every((name) => names.includes(name)) ? entries : readEntries(registryFolder, list);
}
