import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { namesIn } from './disk.js';

/** A process's sign of life: a file in `leases/` whose modification time is the moment at which it runs out. */
export class Lease {
  readonly #folder: string;
  readonly #lengthMs: number;
  #id = '';
  #endsAt = 0;

  constructor(registryFolder: string, lengthMs: number) {
    this.#folder = join(registryFolder, 'leases');
    this.#lengthMs = lengthMs;
  }

  get id(): string {
    return this.#id;
  }

  get hasRunOut(): boolean {
    return Date.now() > this.#endsAt;
  }

  get #file(): string {
    return join(this.#folder, this.#id);
  }

  /** Goes on with the old lease if it holds. One that ran out is never revived: others may be removing its entries. */
  take(drafts: string): void {
    if (!this.hasRunOut && existsSync(this.#file)) return this.renew();
    this.#id = `${process.pid}-${randomUUID()}`;
    const draft = join(drafts, this.#id);
    writeFileSync(draft, '');
    this.#extend(draft);
    mkdirSync(dirname(this.#file), { recursive: true });
    renameSync(draft, this.#file);
  }

  renew(): void {
    if (this.hasRunOut) throw new Error('the lease of this process ran out');
    this.#extend(this.#file);
  }

  release(): void {
    rmSync(this.#file, { force: true });
  }

  #extend(file: string): void {
    const end = new Date(Date.now() + this.#lengthMs);
    utimesSync(file, end, end);
    this.#endsAt = end.getTime();
  }
}

/** The leases that hold. The others are removed. */
export function liveLeases(registryFolder: string): Set<string> {
  const live = new Set<string>();
  for (const id of namesIn(join(registryFolder, 'leases')).filter(isLeaseId).sort()) {
    const file = join(registryFolder, 'leases', id);
    const now = Date.now();
    if (now <= (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0)) live.add(id);
    else rmSync(file, { force: true });
  }
  return live;
}

export function isLeaseId(name: string): boolean {
  return /^\d+-[0-9a-f-]{36}$/.test(name);
}
