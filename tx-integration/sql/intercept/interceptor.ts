import type { SqlConnection, SqlDatabase } from '../seam.js';

/** One statement that the user sent. */
export interface Call {
  /** Empty if the driver was given none that can be read. */
  readonly sql: string;
  /** True if it was sent to a pool, so that no later statement can count on its connection. */
  readonly pooled: boolean;
  /** Runs it as it is. The result means something to the interception alone: hand it back unchanged. */
  send(): Promise<unknown>;
}

/** The connection under a handler. Its own queries go to the bare driver. */
export interface Link extends SqlConnection {
  /**
   * Whether the user has a local transaction open, once all that was sent has run. `failed` can only roll back.
   * With autocommit off one is always open, unless only one that has `begun` is asked about.
   */
  transactionState(only?: 'begun'): Promise<'none' | 'open' | 'failed'>;
  /** Closes the connection, and so rolls back whatever is open on it. */
  destroy(): void;
}

/** Lives as long as its connection, and is given one thing to do at a time, in the caller's context. */
export interface Handler<C extends Call = Call> {
  /** While true, it gets every statement of the connection, whatever flow sends it. */
  readonly engaged: boolean;
  run(call: C): Promise<unknown>;
  /** The connection is being released or reset while the handler is engaged. */
  abandon(): Promise<void>;
}

export interface Attachment<L extends Link = Link, C extends Call = Call> {
  handler(link: L): Handler<C>;
  /** Surrounds a pool's own `query`. Each `attempt` borrows a connection, runs the call and gives it back. */
  aroundPooled?(attempt: () => Promise<unknown>): Promise<unknown>;
}

/** What AT or XA puts between the user and a driver. */
export interface Interceptor<L extends Link = Link, C extends Call = Call> {
  /** Whether the current flow's statements concern it. Asked for each one, so it must be quick. */
  applies(): boolean;
  /** Hears of each of the user's pools, also of those that a driver module makes. */
  readonly onPool?: ((pool: object) => void) | undefined;
  /**
   * Called once for a pool, and once for each database that a driver module connects to. For a module, `database` is
   * a small pool of Tandem's own, which `close` ends.
   */
  attach(database: SqlDatabase, close?: () => Promise<void>): Attachment<L, C>;
}
