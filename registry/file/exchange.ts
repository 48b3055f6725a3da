import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, rmSync, rmdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pause } from '../../rpc-core/lifecycle/waiting.js';
import { hasCode, readText, unlessMissing } from './disk.js';

const patienceMs = 2000;

export interface Exchange {
  readonly drafts: string;
  /** The same path for all who write the file. */
  readonly lock: string;
  readonly file: string;
  readonly accepts: (current: string | undefined) => boolean;
  /** Undefined deletes the file. */
  readonly value: string | undefined;
}

/**
 * Replaces a file if its text is acceptable, as one step among all processes, and says whether it did.
 *
 * The lock is a folder that holds one ticket, a folder of the holder's. The change is a rename out of that ticket or
 * into it. So it is safe to take the ticket from a holder that seems dead: if it was only slow, its rename fails.
 */
export async function exchange({ drafts, lock, file, accepts, value }: Exchange): Promise<boolean> {
  mkdirSync(dirname(lock), { recursive: true });
  mkdirSync(dirname(file), { recursive: true });
  for (let tries = 1; ; tries++) {
    const ticket = randomUUID();
    const draft = join(drafts, ticket);
    mkdirSync(join(draft, ticket), { recursive: true });
    writeFileSync(join(draft, ticket, 'value'), value ?? '');
    await acquire(lock, draft, drafts);
    const held = join(lock, ticket, 'value');
    try {
      const current = readText(file);
      if (!accepts(current)) return false;
      if (value !== undefined) renameSync(held, file);
      else if (current !== undefined) renameSync(file, held);
      return true;
    } catch (error) {
      if (!hasCode(error, 'ENOENT') || tries === 5) throw error;
    } finally {
      takeTicket(lock, ticket, drafts);
    }
  }
}

async function acquire(lock: string, draft: string, drafts: string): Promise<void> {
  let seen: { ticket: string | undefined; since: number } | undefined;
  for (;;) {
    try {
      return renameSync(draft, lock);
    } catch (error) {
      // Windows says EPERM where the others say that the folder is not empty.
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', ...(process.platform === 'win32' ? ['EPERM'] : []))) throw error;
      const [ticket] = unlessMissing(() => readdirSync(lock)) ?? [];
      if (!seen || seen.ticket !== ticket) seen = { ticket, since: performance.now() };
      const overdue = performance.now() - seen.since > patienceMs;
      if (ticket === undefined) removeIfEmpty(lock);
      else if (overdue) takeTicket(lock, ticket, drafts);
    }
    await pause(1 + Math.random() * 10);
  }
}

function takeTicket(lock: string, ticket: string, drafts: string): void {
  const waste = join(drafts, randomUUID());
  unlessMissing(() => renameSync(join(lock, ticket), waste));
  removeIfEmpty(lock);
  rmSync(waste, { recursive: true, force: true });
}

function removeIfEmpty(lock: string): void {
  try {
    rmdirSync(lock);
  } catch (error) {
    if (!hasCode(error, 'ENOENT', 'ENOTEMPTY', 'EEXIST')) throw error;
  }
}
