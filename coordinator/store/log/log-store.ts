import { mkdir } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { messageOf, TandemError } from '../../../rpc-core/errors.js';
import { Closables, type Closable } from '../../../rpc-core/lifecycle/closable.js';
import { pause, retry } from '../../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../../rpc-core/logger.js';
import type { GlobalStatus } from '../../../tx-integration/wire/messages.js';
import { LockConflict, type Lock, type Store } from '../store.js';
import { hasFailed, type Change, type Row, type StoredTransaction } from '../transaction.js';
import { lockFolder } from './folder-lock.js';
import { Journal, type JournalOptions } from './journal.js';
import { syncFolder } from './log-file.js';
import type { Entry } from './state.js';

const reopening = { firstMs: 250, longestMs: 5000 };

/** @throws STORE_IN_USE, STORE_UNAVAILABLE, LOG_DAMAGED, FORMAT_UNKNOWN */
export async function openLogStore(folder: string, logger: Logger, compactAboveBytes = 8 << 20): Promise<Store> {
  const options = { path: join(resolve(folder), 'transactions.log'), logger, compactAboveBytes };
  const opened = new Closables();
  try {
    return await opened.closeOnFailure(async () => {
      if (await mkdir(folder, { recursive: true, mode: 0o700 })) await syncFolder(dirname(resolve(folder)));
      const lock = opened.add(await lockFolder(folder));
      return new LogStore(await Journal.open(options), options, lock);
    });
  } catch (error) {
    throw error instanceof TandemError ? error : unavailable(options.path, error);
  }
}

class LogStore implements Store {
  #journal: Journal;
  /** Set from a failed write until the log has been read again. */
  #outage: { readonly error: Error; readonly over: Promise<void> } | undefined;
  readonly #options: JournalOptions;
  readonly #closing = new AbortController();
  readonly #opened = new Closables();

  constructor(journal: Journal, options: JournalOptions, lock: Closable) {
    this.#journal = journal;
    this.#options = options;
    this.#opened.add(lock);
    this.#opened.add({ close: () => this.#journal.close() });
    this.#opened.add({ close: async () => this.#outage?.over });
  }

  begin(transaction: StoredTransaction): Promise<void> {
    return this.#durably((journal) => {
      const entry: Entry = ['transaction', transaction, []];
      journal.state.apply(entry);
      journal.record(entry);
    });
  }

  change(xid: string, choose: (current: StoredTransaction) => Change | undefined) {
    return this.#durably((journal) => {
      const current = journal.state.transactions.get(xid);
      const change = current && choose(current);
      if (!change) return undefined;
      const conflict = change.kind === 'register' && journal.state.conflict(xid, change.branch.resourceId, change.rows);
      if (conflict) throw new LockConflict(conflict);
      journal.record(['change', xid, change]);
      return journal.state.change(current, change);
    });
  }

  status(xid: string): Promise<GlobalStatus | undefined> {
    return this.#durably(({ state }) => state.transactions.get(xid)?.status ?? state.outcomes.get(xid));
  }

  conflict(xid: string, resourceId: string, rows: readonly Row[]): Promise<Lock | undefined> {
    return this.#durably(({ state }) => state.conflict(xid, resourceId, rows));
  }

  due(now: number, limit: number): Promise<string[]> {
    return this.#durably(({ state }) => {
      const due: string[] = [];
      for (const { xid, dueAt, status } of state.transactions.values())
        if (dueAt <= now && !hasFailed(status) && due.push(xid) === limit) break;
      return due;
    });
  }

  forget(time: number): Promise<void> {
    return this.#durably(({ state }) => state.outcomes.forget(time));
  }

  read(xid: string): Promise<StoredTransaction | undefined> {
    return this.#durably(({ state }) => state.transactions.get(xid));
  }

  list(statuses: readonly GlobalStatus[], limit: number): Promise<StoredTransaction[]> {
    return this.#durably(({ state }) =>
      [...state.transactions.values()]
        .filter(({ status }) => statuses.includes(status))
        .sort((a, b) => a.beganAt - b.beganAt)
        .slice(0, limit),
    );
  }

  count(): Promise<Map<GlobalStatus, number>> {
    return this.#durably(({ state }) => {
      const counts = new Map<GlobalStatus, number>();
      for (const { status } of state.transactions.values()) counts.set(status, (counts.get(status) ?? 0) + 1);
      return counts;
    });
  }

  locks(xid: string): Promise<Lock[]> {
    return this.#durably(({ state }) => state.locks(xid));
  }

  close(): Promise<void> {
    this.#closing.abort(new TandemError('STORE_UNAVAILABLE', 'The store has been closed.'));
    return this.#opened.close();
  }

  /** Acts on the state at once, and holds back the result, or the error, until all that it may rest on is flushed. */
  async #durably<T>(act: (journal: Journal) => T): Promise<T> {
    this.#closing.signal.throwIfAborted();
    if (this.#outage) throw this.#outage.error;
    const journal = this.#journal;
    try {
      return act(journal);
    } finally {
      await journal.flushed().catch(this.#fail);
    }
  }

  readonly #fail = (cause: unknown): never => {
    this.#outage ??= { error: unavailable(this.#options.path, cause), over: this.#reopen(cause) };
    throw this.#outage.error;
  };

  /** Memory holds changes that the disk refused, so it is built again from what was acknowledged. */
  async #reopen(err: unknown): Promise<void> {
    const { logger, path } = this.#options;
    const { signal } = this.#closing;
    logger.error({ err, path }, 'Could not write the log. Work is refused until it can be written again.');
    const { soundLength } = this.#journal;
    await this.#journal.close().catch(() => {}); // the failure that matters has been reported
    if (!(await pause(reopening.firstMs, signal))) return;
    const onFailure = (err: unknown) => logger.error({ err, path }, 'Could not read the log again.');
    await retry(
      async () => {
        this.#journal = await Journal.open(this.#options, soundLength);
        this.#outage = undefined;
      },
      { ...reopening, signal, onFailure },
    ).catch(() => {}); // closed meanwhile
  }
}

function unavailable(path: string, cause: unknown): TandemError {
  const message = `Cannot use ${path}: ${messageOf(cause)}. Check the folder, its permissions and the free space.`;
  return new TandemError('STORE_UNAVAILABLE', message, { cause });
}
