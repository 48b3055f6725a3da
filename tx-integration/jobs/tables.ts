import type { TableDefinition } from '../sql/tables.js';
import { leaseColumns } from '../work/leases.js';

export const runStatuses = ['running', 'succeeded', 'failed', 'cancelled', 'compensated'] as const;
/** A `compensated` run had failed, and its saga has undone what it loaded. */
export type RunStatus = (typeof runStatuses)[number];

/** Only `incremental` runs move the job's checkpoints. */
export type RunMode = 'incremental' | 'replay' | 'reprocess';

export interface RunRow {
  /** Made of the job and `ordinal`, so that of two rival starts one fails. */
  readonly id: string;
  readonly service: string;
  readonly name: string;
  readonly ordinal: number;
  readonly mode: RunMode;
  /** A stored `Plan`. */
  readonly plan: string;
  readonly status: RunStatus;
  readonly cancel_asked: number;
  /** Since the last batch that committed. */
  readonly failures: number;
  readonly reason: string | null;
  readonly saga_id: string | null;
  readonly started_at: number;
  readonly updated_at: number;
  readonly lease: string | null;
}

export interface Plan {
  readonly from?: Date | undefined;
  readonly to?: Date | undefined;
  /** Left out: every source. */
  readonly only?: readonly string[] | undefined;
}

/** One source in one run. Offsets are stored values; NULL is the beginning. */
export interface CheckpointRow {
  readonly run_id: string;
  readonly source: string;
  readonly began_after: string | null;
  readonly reached: string | null;
  readonly read_count: number;
  readonly loaded_count: number;
  readonly rejected_count: number;
  readonly expected_count: number | null;
  /** A stored `Step`, while its global transaction is undecided. */
  readonly pending: string | null;
}

export interface RejectedRow {
  /** Made of the job, the source and the offset, so that a replay sets nothing aside twice. */
  readonly id: string;
  readonly service: string;
  readonly name: string;
  readonly run_id: string;
  readonly source: string;
  readonly source_offset: string;
  readonly record: string;
  readonly reason: string;
  readonly rejected_at: number;
}

export const jobTables: readonly TableDefinition[] = [
  {
    name: 'tandem_job_run',
    columns: (dialect) => [
      `id ${dialect.types.key(36)} NOT NULL`,
      `service ${dialect.types.key(128)} NOT NULL`,
      `name ${dialect.types.key(128)} NOT NULL`,
      'ordinal INT NOT NULL',
      `mode ${dialect.types.key(16)} NOT NULL`,
      `plan ${dialect.types.text} NOT NULL`,
      `status ${dialect.types.key(16)} NOT NULL`,
      'cancel_asked SMALLINT NOT NULL DEFAULT 0',
      'failures INT NOT NULL DEFAULT 0',
      `reason ${dialect.types.text}`,
      `saga_id ${dialect.types.key(36)}`,
      'started_at BIGINT NOT NULL',
      'updated_at BIGINT NOT NULL',
      ...leaseColumns(dialect),
    ],
    primaryKey: 'id',
    indexes: { tandem_job_run_due: 'service, due_at', tandem_job_run_history: 'service, name, ordinal' },
  },
  {
    name: 'tandem_job_checkpoint',
    columns: ({ types }) => [
      `run_id ${types.key(36)} NOT NULL`,
      `source ${types.key(128)} NOT NULL`,
      ...['began_after', 'reached', 'pending'].map((name) => `${name} ${types.text}`),
      ...['read', 'loaded', 'rejected'].map((name) => `${name}_count BIGINT NOT NULL DEFAULT 0`),
      'expected_count BIGINT',
    ],
    primaryKey: 'run_id, source',
  },
  {
    name: 'tandem_job_rejected',
    columns: ({ types }) => [
      `id ${types.key(36)} NOT NULL`,
      `service ${types.key(128)} NOT NULL`,
      `name ${types.key(128)} NOT NULL`,
      `run_id ${types.key(36)} NOT NULL`,
      `source ${types.key(128)} NOT NULL`,
      ...['source_offset', 'record', 'reason'].map((name) => `${name} ${types.text} NOT NULL`),
      'rejected_at BIGINT NOT NULL',
    ],
    primaryKey: 'id',
    indexes: { tandem_job_rejected_job: 'service, name, source, id' },
  },
];
