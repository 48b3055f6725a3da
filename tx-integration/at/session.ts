import type { Enlistment } from '../client/enlistment.js';
import { globalLockScope, transactionScope, type LockRetry } from '../context.js';
import type { Call, Handler, Link } from '../sql/intercept/interceptor.js';
import type { Attempt, Captured, Recorder } from './engine.js';
import { waitingForLocks } from './global-locks.js';
import { LocalTransaction } from './local-transaction.js';
import { checkLocks, commitFailure, enlist } from './phase-one.js';
import { refusal, unsteady } from './refusals.js';
import type { AtResource } from './resource.js';
import type { LockingRead } from './statement/locking-read.js';
import { readStatement, type Statement } from './statement/statement.js';
import type { Write } from './statement/write.js';

/** Whether the current flow's statements are AT's business. A TCC action undoes its own writes. */
export function atApplies(): boolean {
  const scope = transactionScope.get();
  return scope ? !scope.insideTcc : globalLockScope.get() !== undefined;
}

const mostAttempts = 6;

/** AT on one connection. */
export class AtSession<C extends Call> implements Handler<C> {
  /** The user's open transaction, from its first write on. The XID stays with it, whichever flow commits it. */
  #local: LocalTransaction | undefined;
  #steps = 0;

  constructor(
    private readonly link: Link,
    private readonly recorder: Recorder<C>,
    private readonly enlistment: Enlistment<AtResource>,
    private readonly lockRetry: () => LockRetry,
  ) {}

  get engaged(): boolean {
    return this.#local !== undefined;
  }

  async run(call: C): Promise<unknown> {
    if (!this.#local && !atApplies()) return call.send();
    const statement = readStatement(call.sql, this.link.dialect.lexicon);
    if (statement.kind === 'write' || statement.kind === 'locking-read') return this.#record(statement, call);
    if (statement.kind === 'begin' && call.pooled) {
      throw refusal('a transaction cannot begin on a pool', 'Take a connection from the pool, and begin it there');
    }
    return this.#local ? this.#follow(this.#local, statement, call) : call.send();
  }

  abandon(): Promise<void> {
    return this.#rollBack();
  }

  async #record(statement: Write | LockingRead, call: C): Promise<unknown> {
    const scope = transactionScope.get() ?? this.#local?.scope;
    if (this.#local && this.#local.scope?.xid !== scope?.xid) {
      throw refusal('this local transaction has written for another global transaction', 'Commit it first');
    }
    const state = this.#local ? 'open' : await this.link.transactionState();
    if (state === 'failed') return call.send(); // for the database's own error
    const resource = await this.enlistment.resource(this.link);

    const once = async () => {
      const local = this.#local ?? new LocalTransaction(scope);
      const attempt =
        statement.kind === 'write'
          ? admitting(this.recorder.write(statement, call), resource)
          : checkingLocks(this.recorder.lockingRead(statement, call), resource, scope?.xid);
      const { result, ...changes } = await this.#step(state === 'none', statement, attempt, resource);
      if (statement.kind === 'write') local.written.push(changes);
      if (state === 'none') await this.#commit(resource, local);
      else this.#local = local;
      return result;
    };
    // A pool waits without a connection, which the holder's rollback may need.
    return call.pooled ? once() : waitingForLocks(this.lockRetry(), state === 'open', once);
  }

  /** Runs a statement so that it leaves nothing behind if it fails: in a transaction of its own, or under a savepoint. */
  async #step(
    alone: boolean,
    { table }: Write | LockingRead,
    attempt: Attempt,
    resource: AtResource,
  ): Promise<Captured> {
    for (let attempts = 1; attempts <= mostAttempts; attempts++) {
      const savepoint = `SAVEPOINT tandem_${++this.#steps}`;
      const release = !alone && resource.setup.engine.releasesSavepoints ? [`RELEASE ${savepoint}`] : [];
      const takeBack = () => (alone ? this.#rollBack() : this.#rewind([`ROLLBACK TO ${savepoint}`, ...release]));
      try {
        const captured = await attempt(alone ? this.link.dialect.begin : savepoint);
        if (captured !== 'again') return await this.recorder.batch(release).then(() => captured);
      } catch (error) {
        await takeBack();
        throw error;
      }
      await takeBack();
    }
    throw unsteady(table);
  }

  /** Commits the user's transaction through its own `call`, or else the one that was opened for a lone statement. */
  async #commit(resource: AtResource, local: LocalTransaction, call?: C): Promise<unknown> {
    let statements: string[] | undefined;
    try {
      const register = () => enlist(resource, this.link, local, call !== undefined);
      statements = await (call ? waitingForLocks(this.lockRetry(), true, register) : register());
      this.#end();
      await this.recorder.batch(call ? statements : [...statements, 'COMMIT']);
      return await call?.send();
    } catch (error) {
      await this.#rollBack();
      throw statements?.length ? commitFailure(resource, local, error) : error;
    }
  }

  /** A statement that writes nothing, in a transaction that has written. */
  async #follow(local: LocalTransaction, statement: Statement, call: C): Promise<unknown> {
    if (statement.kind === 'begin') {
      throw refusal(
        'the connection has a transaction open, which this could commit unseen',
        'Commit or roll back first',
      );
    }
    if (statement.kind === 'commit' && (await this.link.transactionState().catch(() => 'none')) === 'open') {
      return this.#commit(await this.enlistment.resource(this.link), local, call);
    }
    if (statement.kind === 'commit' || statement.kind === 'rollback') {
      this.#end();
      return call.send().catch((error: unknown) => this.#rollBack().then(() => Promise.reject(error as Error)));
    }
    if (statement.kind === 'rollback-to') this.recorder.ending?.();
    try {
      const result = await call.send();
      if ('name' in statement) local.follow(statement);
      return result;
    } catch (error) {
      await this.#rewind([]);
      throw error;
    }
  }

  /** After a failure in the user's transaction, which the database may have ended, or spoilt as the user expects. */
  async #rewind(statements: readonly string[]): Promise<void> {
    this.recorder.ending?.();
    try {
      const state = await this.link.transactionState('begun');
      if (state === 'none') this.#end();
      if (state === 'open') await this.recorder.batch(statements);
    } catch {
      this.#end();
      this.link.destroy();
    }
  }

  async #rollBack(): Promise<void> {
    this.#end();
    await this.link.query('ROLLBACK').catch(() => this.link.destroy());
  }

  #end(): void {
    this.#local = undefined;
    this.recorder.ending?.();
  }
}

function admitting(attempt: Attempt, { setup: { convention } }: AtResource): Attempt {
  if (!convention.admit) return attempt;
  return async (opening) => {
    const captured = await attempt(opening);
    if (captured !== 'again') convention.admit?.(captured);
    return captured;
  };
}

function checkingLocks(attempt: Attempt, resource: AtResource, xid: string | undefined): Attempt {
  return async (opening) => {
    const captured = await attempt(opening);
    if (captured !== 'again') await checkLocks(resource, xid, [captured]);
    return captured;
  };
}
