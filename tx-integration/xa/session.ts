import { toError } from '../../rpc-core/errors.js';
import type { ResourceManager } from '../client/resource.js';
import { transactionScope, type TransactionScope } from '../context.js';
import { TransactionError } from '../errors.js';
import type { Call, Handler, Link } from '../sql/intercept/interceptor.js';
import { codeOf } from '../sql/seam.js';
import { BranchStatus } from '../wire/messages.js';
import { checkFitsXa, type BranchName } from './branch-name.js';
import type { Opening, XaProtocol } from './protocol.js';
import type { OpenBranch, XaResource } from './resource.js';
import { kindOf, refused, type StatementKind } from './statement.js';

/** The transaction whose branches the current flow's statements become. A TCC action undoes its own writes. */
export function xaScope(): TransactionScope | undefined {
  const scope = transactionScope.get();
  return scope?.insideTcc ? undefined : scope;
}

interface LocalBranch extends OpenBranch {
  readonly scope: TransactionScope;
  readonly resource: XaResource;
  branchId: bigint | undefined;
  /** Set while the branch is open in the database. */
  name: BranchName | undefined;
  /** `aborted`: the coordinator has rolled it back, which its user has yet to learn. */
  state: 'working' | 'preparing' | 'aborted';
}

/** XA on one connection. Each local transaction, and each statement outside one, is a branch. */
export class XaSession<L extends Link> implements Handler {
  #branch: LocalBranch | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly link: L,
    private readonly protocol: XaProtocol<L>,
    private readonly resourceOf: (link: L) => Promise<XaResource>,
    private readonly resources: ResourceManager,
  ) {}

  get engaged(): boolean {
    return this.#branch !== undefined;
  }

  run(call: Call): Promise<unknown> {
    const scope = xaScope();
    const running = this.#inTurn(() => this.#run(call, scope));
    return (this.#branch?.scope ?? scope)?.track(running) ?? running;
  }

  abandon(): Promise<void> {
    return this.#inTurn(async () => this.#branch && this.#fail(this.#branch));
  }

  /** The user's statements come one at a time, but the coordinator's rollback comes when it likes. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return (this.#last = this.#last.then(work, work));
  }

  async #run(call: Call, scope: TransactionScope | undefined): Promise<unknown> {
    if (!this.#branch && !scope) return call.send();
    const kind = kindOf(call.sql, this.link.dialect.lexicon);
    if (this.#branch) return this.#continue(this.#branch, kind, call, scope);
    if (kind === 'plain' || kind === 'commit' || kind === 'rollback') return call.send();
    if (kind !== 'work' && call.pooled) {
      throw refused('a transaction cannot begin on a pool', 'Take a connection from the pool, and begin it there');
    }
    if ((await this.link.transactionState()) !== 'none') {
      throw refused('its local transaction began outside the global one', 'Begin that inside, and keep autocommit on');
    }

    const branch = await this.#newBranch(scope!);
    let result: unknown;
    try {
      if (kind !== 'work') return await this.#start(branch, { call, readOnly: kind === 'begin read-only' });
      await this.#start(branch, undefined);
      result = await call.send();
    } catch (error) {
      await this.#fail(branch);
      throw error;
    }
    await this.#prepare(branch);
    return result;
  }

  async #continue(branch: LocalBranch, kind: StatementKind, call: Call, scope: TransactionScope | undefined) {
    if (kind === 'rollback') return this.#fail(branch).then(() => call.send());
    if (kind === 'commit') return this.#prepare(branch);
    if (branch.state === 'aborted') throw rolledBack(branch.xid);
    if (kind !== 'plain' && kind !== 'work') throw refused('a transaction is open', 'Commit or roll back first');
    if (scope && scope.xid !== branch.xid) {
      throw refused('its local transaction belongs to another global one', 'Commit that first');
    }
    return call.send();
  }

  async #newBranch(scope: TransactionScope): Promise<LocalBranch> {
    checkFitsXa(scope.xid);
    const resource = await this.resourceOf(this.link);
    const abort = async () => {
      if (branch.state === 'preparing') return void (await this.#last.catch(() => {}));
      branch.state = 'aborted';
      void this.#inTurn(() => this.#undo(branch)); // not awaited: its statement may be waiting for a lock
    };
    const { xid } = scope;
    const branch: LocalBranch = { xid, scope, resource, abort, branchId: undefined, name: undefined, state: 'working' };
    resource.open.add(branch);
    return (this.#branch = branch);
  }

  async #start(branch: LocalBranch, opening: Opening | undefined): Promise<unknown> {
    const { resource, xid } = branch;
    branch.branchId = await this.resources.registerBranch(resource, xid, {}).catch((error: unknown) => {
      // If it was enlisted all the same, nobody could take that back, and a commit would wait for it.
      branch.scope.markRollbackOnly(toError(error));
      throw error;
    });
    if (branch.state === 'aborted') throw rolledBack(xid);
    const name = resource.names.of(xid, branch.branchId);
    const result = await this.protocol.start(this.link, name, opening);
    branch.name = name;
    return result;
  }

  async #prepare(branch: LocalBranch): Promise<unknown> {
    let result: unknown;
    try {
      if (branch.state === 'aborted') throw rolledBack(branch.xid);
      branch.state = 'preparing';
      result = await this.protocol.prepare(this.link, branch.name!);
      branch.name = undefined;
    } catch (error) {
      // It may be prepared for all we know. So it stays enlisted, and the coordinator rolls it back.
      branch.scope.markRollbackOnly(toError(error));
      await this.#undo(branch);
      throw error;
    } finally {
      this.#forget(branch);
    }
    // A database forgets a branch that it has committed. This lets the coordinator tell that from one never prepared.
    await this.#report(branch, BranchStatus.PhaseOneDone).catch(async (error: unknown) => {
      branch.scope.markRollbackOnly(toError(error));
      // If its rollback has passed already, it would keep its locks until the next scan.
      if (codeOf(error) !== 'COORDINATOR_UNREACHABLE') await branch.resource.recover(branch.xid).catch(() => {});
      throw error;
    });
    return result;
  }

  /** Ends a branch that was certainly not prepared. The global transaction may still commit without it. */
  async #fail(branch: LocalBranch): Promise<void> {
    await this.#undo(branch);
    this.#forget(branch);
    if (branch.branchId === undefined || branch.state === 'aborted') return;
    await this.#report(branch, BranchStatus.PhaseOneFailed).catch((error: unknown) => {
      branch.scope.markRollbackOnly(toError(error));
    });
  }

  #report({ xid, branchId, resource }: LocalBranch, status: BranchStatus): Promise<void> {
    const branch = { xid, branchId: branchId!, branchType: resource.type, resourceId: resource.id };
    return this.resources.reportBranch({ ...branch, applicationData: '' }, status);
  }

  async #undo(branch: LocalBranch): Promise<void> {
    const { name } = branch;
    branch.name = undefined;
    if (name) await this.protocol.abort(this.link, name).catch(() => this.link.destroy());
  }

  #forget(branch: LocalBranch): void {
    branch.resource.open.delete(branch);
    this.#branch = undefined;
  }
}

function rolledBack(xid: string): TransactionError {
  const message = `${xid} has been rolled back, and this local transaction with it. It may have timed out.`;
  return new TransactionError('TRANSACTION_NOT_ACTIVE', message, { xid });
}
