import { randomUUID } from 'node:crypto';
import { mkdir, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pause } from '../../rpc-core/lifecycle/waiting.js';
import { hasCode, ifMissing, namesIn, readText } from './disk.js';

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
  await mkdir(dirname(lock), { recursive: true });
  await mkdir(dirname(file), { recursive: true });
  for (let tries = 1; ; tries++) {
    const ticket = randomUUID();
    const draft = join(drafts, ticket);
    await mkdir(join(draft, ticket), { recursive: true });
    await writeFile(join(draft, ticket, 'value'), value ?? '');
    await acquire(lock, draft, drafts);
    const held = join(lock, ticket, 'value');
    try {
      const current = await readText(file);
      if (!accepts(current)) return false;
      if (value !== undefined) await rename(held, file);
      else if (current !== undefined) await rename(file, held);
      return true;
    } catch (error) {
      if (!hasCode(error, 'ENOENT') || tries === 5) throw error;
    } finally {
      await takeTicket(lock, ticket, drafts);
    }
  }
}

async function acquire(lock: string, draft: string, drafts: string): Promise<void> {
  let seen: { ticket: string | undefined; since: number } | undefined;
  for (;;) {
    try {
      return await rename(draft, lock);
    } catch (error) {
      // Windows says EPERM where the others say that the folder is not empty.
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', ...(process.platform === 'win32' ? ['EPERM'] : []))) throw error;
      const [ticket] = await namesIn(lock);
      if (!seen || seen.ticket !== ticket) seen = { ticket, since: performance.now() };
      const overdue = performance.now() - seen.since > patienceMs;
      if (ticket === undefined) await rmdir(lock).catch(() => {});
      else if (overdue) await takeTicket(lock, ticket, drafts);
    }
    await pause(1 + Math.random() * 10);
  }
}

async function takeTicket(lock: string, ticket: string, drafts: string): Promise<void> {
  const waste = join(drafts, randomUUID());
  await rename(join(lock, ticket), waste).catch(ifMissing(undefined));
  await rmdir(lock).catch(() => {}); // fails, rightly, if the next holder is already in
  await rm(waste, { recursive: true, force: true });
}
