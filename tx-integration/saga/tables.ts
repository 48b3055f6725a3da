import type { TableDefinition } from '../sql/tables.js';
import { leaseColumns } from '../work/leases.js';

export const sagaStatuses = ['running', 'compensating', 'stuck', 'succeeded', 'compensated', 'failed'] as const;
/** `stuck` waits for an operator. `failed` ended with nothing to undo. */
export type SagaStatus = (typeof sagaStatuses)[number];

/** A `failed` step certainly had no effect; an `unknown` one may have had. */
export type StepStatus = 'running' | 'retrying' | 'succeeded' | 'failed' | 'unknown' | 'skipped';

/** A `decision` keeps what a definition's own function answered, so that it is asked only once. */
export type StepKind = 'step' | 'compensation' | 'decision';

export interface SagaRow {
  readonly id: string;
  readonly service: string;
  readonly name: string;
  readonly version: string;
  readonly business_key: string | null;
  /** Begins each idempotency key. Unlike `id`, it differs when a purged business key is used again. */
  readonly nonce: string;
  readonly priority: number;
  readonly status: SagaStatus;
  /** Once it is `back`, no step begins, and all that ran is compensated. */
  readonly direction: 'forward' | 'back';
  readonly outline: string;
  readonly input: string;
  readonly output: string | null;
  readonly reason: string | null;
  /** A stored `Blockage`, while it is stuck. */
  readonly blockage: string | null;
  readonly started_at: number;
  readonly updated_at: number;
  readonly due_at: number | null;
  readonly lease: string | null;
}

export interface Blockage {
  readonly reason: string;
  readonly compensating: boolean;
  /** The steps that an operator's retry or skip applies to. */
  readonly ordinals: readonly number[];
}

export interface StepRow {
  readonly ordinal: number;
  readonly name: string;
  readonly node: string;
  readonly kind: StepKind;
  readonly status: StepStatus;
  readonly attempts: number;
  readonly input: string | null;
  readonly output: string | null;
  readonly error: string | null;
  /** 1 once any attempt may have had an effect. */
  readonly in_doubt: number;
  /** A stored `Tally`. An operator's retry clears it. */
  readonly tally: string | null;
  readonly started_at: number;
  readonly updated_at: number;
}

export const sagaTables: readonly TableDefinition[] = [
  {
    name: 'tandem_saga',
    columns: (dialect) => [
      `id ${dialect.types.key(36)} NOT NULL`,
      `service ${dialect.types.key(128)} NOT NULL`,
      `name ${dialect.types.key(128)} NOT NULL`,
      `version ${dialect.types.key(32)} NOT NULL`,
      `business_key ${dialect.types.key(255)}`,
      `nonce ${dialect.types.key(36)} NOT NULL`,
      'priority INT NOT NULL',
      `status ${dialect.types.key(16)} NOT NULL`,
      `direction ${dialect.types.key(16)} NOT NULL`,
      ...['outline', 'input', 'output', 'reason', 'blockage'].map((name) => `${name} ${dialect.types.text}`),
      'started_at BIGINT NOT NULL',
      'updated_at BIGINT NOT NULL',
      ...leaseColumns(dialect),
    ],
    primaryKey: 'id',
    indexes: {
      tandem_saga_due: 'service, due_at',
      tandem_saga_status: 'status, started_at',
      tandem_saga_business_key: 'business_key',
    },
  },
  {
    name: 'tandem_saga_step',
    columns: ({ types }) => [
      `saga_id ${types.key(36)} NOT NULL`,
      'ordinal INT NOT NULL',
      `name ${types.text} NOT NULL`,
      `node ${types.text} NOT NULL`,
      `kind ${types.key(16)} NOT NULL`,
      `status ${types.key(16)} NOT NULL`,
      'attempts INT NOT NULL',
      ...['input', 'output', 'error', 'tally'].map((name) => `${name} ${types.text}`),
      'in_doubt SMALLINT NOT NULL',
      'started_at BIGINT NOT NULL',
      'updated_at BIGINT NOT NULL',
    ],
    primaryKey: 'saga_id, ordinal',
  },
];
