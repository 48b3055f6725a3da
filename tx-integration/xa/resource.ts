import type { SeataClient } from '../client/client.js';
import type { Resource } from '../client/resource.js';
import { statusName } from '../manager/decision.js';
import type { SqlDatabase } from '../sql/seam.js';
import { BranchStatus, BranchType, type Branch } from '../wire/messages.js';
import { BranchNames, type BranchName } from './branch-name.js';
import type { XaProtocol } from './protocol.js';

/** A branch whose local transaction is still open in this process. */
export interface OpenBranch {
  readonly xid: string;
  /** Undefined while it is being enlisted. */
  readonly branchId: bigint | undefined;
  /** Resolves once it is certain that the branch is prepared, or never will be. */
  abort(): Promise<void>;
}

/** One database under XA, as the coordinator sees it. */
export class XaResource implements Resource {
  readonly type = BranchType.XA;
  readonly names: BranchNames;
  readonly open = new Set<OpenBranch>();
  readonly #protocol: Pick<XaProtocol, 'finish' | 'prepared'>;
  readonly #database: SqlDatabase;
  readonly #client: SeataClient;

  /** `database` must not be the user's pool: all of that may be waiting for the locks that phase two is to free. */
  constructor(
    readonly id: string,
    protocol: Pick<XaProtocol, 'finish' | 'prepared'>,
    database: SqlDatabase,
    client: SeataClient,
  ) {
    this.names = new BranchNames(id, client.session.settings.group);
    this.#protocol = protocol;
    this.#database = database;
    this.#client = client;
  }

  async commit({ xid, branchId }: Branch): Promise<BranchStatus> {
    if (this.#openIn(xid).some((open) => open.branchId === branchId)) return BranchStatus.CommitFailedRetryable;
    // Unknown may mean committed before, or not yet prepared by another process.
    const known = await this.#protocol.finish(this.#database, this.names.of(xid, branchId), 'COMMIT');
    return known ? BranchStatus.Committed : BranchStatus.CommitFailedUnknownXa;
  }

  async rollback({ xid, branchId }: Branch): Promise<BranchStatus> {
    await Promise.all(this.#openIn(xid).map((open) => open.abort()));
    // Unknown counts as rolled back. If another process prepares it after this, `recover` finds it.
    await this.#protocol.finish(this.#database, this.names.of(xid, branchId), 'ROLLBACK');
    return BranchStatus.Rollbacked;
  }

  /** Settles the prepared branches that the coordinator will not ask about again: all, or those of one transaction. */
  async recover(xid?: string): Promise<void> {
    for (const name of await this.#protocol.prepared(this.#database)) {
      if (xid !== undefined && name.gtrid !== xid) continue;
      const verb = this.names.isOurs(name) && (await this.#verdict(name));
      if (!verb || !(await this.#protocol.finish(this.#database, name, verb))) continue;
      this.#client.logger.warn(
        { xid: name.gtrid, resourceId: this.id, verb },
        'Settled an XA branch that was left behind',
      );
    }
  }

  async #verdict({ gtrid: xid, bqual }: BranchName): Promise<'COMMIT' | 'ROLLBACK' | undefined> {
    const status = statusName(await this.#client.status(xid));
    if (status === 'Committed') return 'COMMIT';
    if (status.includes('Rollback')) return 'ROLLBACK';
    if (status !== 'Finished') return undefined;
    // A coordinator forgets a commit only after every branch has followed. That says nothing of another's transactions.
    if (this.#client.session.coordinators.answersFor(xid)) return 'ROLLBACK';
    const message = 'A prepared XA branch belongs to a coordinator that is not listed. If that is gone, end it by hand';
    this.#client.logger.warn({ xid, bqual, resourceId: this.id }, message);
    return undefined;
  }

  #openIn(xid: string): OpenBranch[] {
    return [...this.open].filter((open) => open.xid === xid);
  }
}
