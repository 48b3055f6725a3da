import { TandemError } from '../../rpc-core/errors.js';
import type { Backoff } from '../../rpc-core/lifecycle/waiting.js';
import { wholeNumber } from '../work/checks.js';
import { workerSettings, type WorkerOptions } from '../work/worker.js';

export interface DeliveryOptions extends WorkerOptions {
  /** How often a message is tried before it is dead. 16. */
  readonly attempts?: number;
  /** The pause after the first failure, which then doubles. 1,000. */
  readonly backoffMs?: number;
  /** 300,000. */
  readonly longestBackoffMs?: number;
}

export interface DeliverySettings extends Required<WorkerOptions> {
  readonly attempts: number;
  readonly backoff: Backoff;
}

export function deliverySettings(options: DeliveryOptions): DeliverySettings {
  return {
    ...workerSettings(options),
    attempts: wholeNumber('attempts', options.attempts ?? 16, 1),
    backoff: {
      firstMs: wholeNumber('backoffMs', options.backoffMs ?? 1000, 1),
      longestMs: wholeNumber('longestBackoffMs', options.longestBackoffMs ?? 300_000, 1),
    },
  };
}

export const misconfigured = (message: string) => new TandemError('CONFIG_INVALID', message);
