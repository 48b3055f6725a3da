import { detached } from '../../../rpc-core/call/context.js';
import type { Closable } from '../../../rpc-core/lifecycle/closable.js';
import { retry } from '../../../rpc-core/lifecycle/waiting.js';
import type { Resource, ResourceManager } from '../../client/resource.js';
import type { TransactionScope } from '../../context.js';
import { notStarted } from '../../errors.js';
import { databaseIdentity } from '../../sql/migrate.js';
import type { SqlDatabase, SqlSession } from '../../sql/seam.js';
import { BranchStatus, BranchType } from '../../wire/messages.js';
import { Reopening } from '../reopening.js';

/**
 * The outbox as a TCC branch of the global transactions that send. Phase two only records the outcome, and the relay
 * acts on it. It leaves the messages alone, because they may be uncommitted still, or locked in a prepared XA branch.
 */
export class OutboxBranches {
  readonly #database: SqlDatabase;
  readonly #resources: ResourceManager;
  readonly #decided: () => void;
  readonly #joined = new WeakSet<TransactionScope>();
  #id: string | undefined;
  #enlistment: Reopening<Closable> | undefined;

  constructor(database: SqlDatabase, resources: ResourceManager, decided: () => void) {
    this.#database = database;
    this.#resources = resources;
    this.#decided = decided;
    resources.whileRunning(async () => this.#start());
  }

  /** Asks the database, if it must, through `session`: whoever holds a connection may not wait for a second. */
  async join(scope: TransactionScope, session: SqlSession): Promise<void> {
    if (this.#joined.has(scope)) return;
    await this.#enlist(session);
    await this.#resources.registerBranch(this.#resource(), scope.xid, {});
    this.#joined.add(scope);
  }

  /** Phase two of an earlier process's branches must arrive even if this one never sends. */
  #start(): Closable {
    const enlistment = (this.#enlistment = new Reopening(() => this.#resources.addResource(this.#resource())));
    const stop = new AbortController();
    const backoff = { firstMs: 100, longestMs: 10_000, signal: stop.signal };
    // The relay reports a database that is down, or has no tables.
    detached(() => retry(() => this.#enlist(this.#database), backoff)).catch(() => {});
    return {
      close: () => {
        stop.abort();
        this.#enlistment = undefined;
        return enlistment.close();
      },
    };
  }

  async #enlist(session: SqlSession): Promise<void> {
    this.#id ??= `${await databaseIdentity(session)}:outbox`;
    if (!this.#enlistment) throw notStarted();
    await this.#enlistment.get();
  }

  #resource(): Resource {
    return {
      id: this.#id!,
      type: BranchType.TCC,
      commit: ({ xid }) => this.#record(xid, 1).then(() => BranchStatus.Committed),
      rollback: ({ xid }) => this.#record(xid, 0).then(() => BranchStatus.Rollbacked),
    };
  }

  async #record(xid: string, committed: 0 | 1): Promise<void> {
    const { dialect } = this.#database;
    const insert = `INSERT INTO tandem_message_outcome (xid, committed, created_at) VALUES (?, ?, ${dialect.epochMs})`;
    await this.#database.query(dialect.skippingDuplicates(insert), [xid, committed]);
    this.#decided();
  }
}

export async function hasCommitted(session: SqlSession, xid: string): Promise<boolean> {
  const { rows } = await session.query('SELECT committed FROM tandem_message_outcome WHERE xid = ?', [xid]);
  if (!rows[0]) throw new Error(`The outcome of ${xid} is not stored.`);
  return rows[0].committed === 1;
}
