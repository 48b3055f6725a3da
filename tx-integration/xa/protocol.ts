import type { Call, Link } from '../sql/intercept/interceptor.js';
import type { SqlDatabase, SqlSession } from '../sql/seam.js';
import type { BranchName } from './branch-name.js';

/** The user's own BEGIN. */
export interface Opening {
  readonly call: Call;
  readonly readOnly: boolean;
}

export interface OwnPool {
  readonly database: SqlDatabase;
  readonly close: () => Promise<void>;
}

/** How one kind of database does two-phase commit. A result is what the driver would give for the user's statement. */
export interface XaProtocol<L extends Link = Link> {
  start(link: L, name: BranchName, opening: Opening | undefined): Promise<unknown>;
  /** Afterwards the connection is free, and any other can finish the branch. */
  prepare(link: L, name: BranchName): Promise<unknown>;
  /** Rolls back a branch that has not been prepared. */
  abort(link: L, name: BranchName): Promise<void>;
  /** False if the database has no such prepared branch. */
  finish(session: SqlSession, name: BranchName, verb: 'COMMIT' | 'ROLLBACK'): Promise<boolean>;
  prepared(session: SqlSession): Promise<BranchName[]>;
  /** A small pool with the settings of the user's. */
  poolLike(pool: object): OwnPool;
}
