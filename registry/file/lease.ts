import { randomUUID } from 'node:crypto';
import { mkdir, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing, namesIn } from './disk.js';

/** A process's sign of life: a file in `leases/` whose modification time is the moment at which it runs out. */
export class Lease {
  readonly id = `${process.pid}-${randomUUID()}`;
  readonly #folder: string;
  readonly #lengthMs: number;
  #endsAt = 0;

  constructor(registryFolder: string, lengthMs: number) {
    this.#folder = registryFolder;
    this.#lengthMs = lengthMs;
  }

  get #file(): string {
    return join(this.#folder, 'leases', this.id);
  }

  get hasRunOut(): boolean {
    return Date.now() > this.#endsAt;
  }

  async take(drafts: string): Promise<void> {
    const draft = join(drafts, this.id);
    await writeFile(draft, '');
    await this.#extend(draft);
    await mkdir(join(this.#folder, 'leases'), { recursive: true });
    await rename(draft, this.#file);
  }

  /** Rejects if another process has found it run out, and removed it. */
  renew(): Promise<void> {
    return this.#extend(this.#file);
  }

  release(): Promise<void> {
    return rm(this.#file, { force: true });
  }

  async #extend(file: string): Promise<void> {
    const end = new Date(Date.now() + this.#lengthMs);
    await utimes(file, end, end);
    this.#endsAt = end.getTime();
  }
}

/** The leases that hold. The others are removed, which is final: their owners, if they live, take new ones. */
export async function liveLeases(registryFolder: string): Promise<Set<string>> {
  const folder = join(registryFolder, 'leases');
  const live = new Set<string>();
  for (const id of (await namesIn(folder)).sort()) {
    const now = Date.now();
    const status = await stat(join(folder, id)).catch(ifMissing(undefined));
    if (status && status.mtimeMs >= now) live.add(id);
    else if (isLeaseId(id)) await rm(join(folder, id), { force: true });
  }
  return live;
}

export function isLeaseId(name: string): boolean {
  return /^\d+-[0-9a-f-]{36}$/.test(name);
}
