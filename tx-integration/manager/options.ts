import type { LockRetry } from '../context.js';
import { TransactionError } from '../errors.js';
import type { TransactionHooks } from './hooks.js';
import type { RollbackRules } from './rollback-rules.js';

const propagations = ['REQUIRED', 'REQUIRES_NEW', 'SUPPORTS', 'NOT_SUPPORTED', 'MANDATORY', 'NEVER'] as const;
export type Propagation = (typeof propagations)[number];

export interface GlobalLockOptions {
  /** Milliseconds between attempts to get a row that another global transaction holds. 10. */
  readonly lockRetryInterval?: number;
  /** 30. */
  readonly lockRetryTimes?: number;
}

export interface BeginOptions {
  /** What the coordinator lists it as. */
  readonly name?: string;
  /** Milliseconds after which it can only roll back. The work is not interrupted. 60000. */
  readonly timeout?: number;
  readonly hooks?: TransactionHooks;
}

export interface TransactionOptions extends BeginOptions, RollbackRules, GlobalLockOptions {
  /** `REQUIRED`: join the current transaction, or else begin one. */
  readonly propagation?: Propagation;
}

export function checkOptions(options: TransactionOptions): void {
  const { propagation, name, rollbackFor, noRollbackFor } = options;
  if (propagation !== undefined && !propagations.includes(propagation)) {
    throw invalid('propagation', propagation, `one of ${propagations.join(', ')}`);
  }
  if (name !== undefined && typeof name !== 'string') throw invalid('name', name, 'a string');
  checkInteger('timeout', options.timeout, 1);
  checkInteger('lockRetryInterval', options.lockRetryInterval, 0);
  checkInteger('lockRetryTimes', options.lockRetryTimes, 0);
  checkRules('rollbackFor', rollbackFor);
  checkRules('noRollbackFor', noRollbackFor);
}

export function lockRetryOf({ lockRetryInterval, lockRetryTimes }: GlobalLockOptions): Partial<LockRetry> {
  return {
    ...(lockRetryInterval !== undefined && { intervalMs: lockRetryInterval }),
    ...(lockRetryTimes !== undefined && { times: lockRetryTimes }),
  };
}

function checkInteger(option: string, value: number | undefined, least: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= 0x7fffffff)) return;
  throw invalid(option, value, `a whole number from ${least} to ${0x7fffffff}`);
}

function checkRules(option: string, rules: unknown): void {
  const isRule = (rule: unknown) => typeof rule === 'string' || typeof rule === 'function';
  if (rules === undefined || (Array.isArray(rules) && rules.every(isRule))) return;
  throw new TransactionError('CONFIG_INVALID', `The option ${option} must be a list of classes or their names.`);
}

function invalid(option: string, value: string | number, expected: string): TransactionError {
  return new TransactionError('CONFIG_INVALID', `The option ${option} is ${value}; it must be ${expected}.`);
}
