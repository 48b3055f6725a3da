import type { Registry } from 'prom-client';
import type { Branch } from '../wire/messages.js';

export interface ClientMetricsOptions {
  /** A prom-client registry of your own, to export as you like. With it, no port opens unless `port` is given. */
  readonly registry?: Registry;
  /** By default 127.0.0.1. */
  readonly host?: string;
  /** Serves `/metrics`. By default 9898. */
  readonly port?: number;
}

export type TransactionOutcome = 'committed' | 'rolled-back' | 'unknown';
export type BranchOperation = 'register' | 'report' | 'commit' | 'rollback';
export type BranchResult = 'ok' | 'lock-conflict' | 'failed';

/** Hears what a client's metrics are made of. */
export interface Observer {
  /** For further series of this application. */
  readonly registry: Registry;
  /** Gives the function to call, once, when the transaction has ended. */
  began(name: string): (outcome: TransactionOutcome) => void;
  beginFailed(name: string): void;
  /** Settles as `work` does. A value counts as success unless `succeeded` denies it. */
  branch<T>(
    operation: BranchOperation,
    branch: Pick<Branch, 'branchType' | 'resourceId'>,
    work: Promise<T>,
    succeeded?: (value: T) => boolean,
  ): Promise<T>;
}
