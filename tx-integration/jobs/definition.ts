import { TandemError } from '../../rpc-core/errors.js';
import { checkOptions, type BeginOptions, type GlobalLockOptions } from '../manager/options.js';
import { machineOf, type SagaDefinition } from '../saga/definition.js';
import { retryRule, type RetryOptions, type RetryRule } from '../saga/machine.js';
import { checkKey, wholeNumber } from '../work/checks.js';
import type { JobRun } from './views.js';

export interface Extraction<Offset> {
  /** The offset of the last record that has been dealt with. Undefined at the beginning. */
  readonly after: Offset | undefined;
  /** The batch size. A source may give more or fewer. */
  readonly limit: number;
  /** In the replay of a time range. `to` is outside it. */
  readonly from: Date | undefined;
  readonly to: Date | undefined;
  /** Aborts when the run has been cancelled, or taken over. */
  readonly signal: AbortSignal;
}

export interface Source<Raw, Offset> {
  /** Gives the next records in the order of their offsets, as a page or a stream. It is called until it gives none. */
  extract(
    extraction: Extraction<Offset>,
  ): Iterable<Raw> | AsyncIterable<Raw> | PromiseLike<Iterable<Raw> | AsyncIterable<Raw>>;
  /** No two records may have the same. Any value of `t.any`, such as an id or `[time, id]`. */
  offsetOf(record: Raw): Offset;
  /** Needed to replay a time range. */
  timeOf?(record: Raw): Date;
  /** How many records a run has ahead of it, for its progress. */
  count?(extraction: Extraction<Offset>): number | PromiseLike<number>;
}

export interface Batch<Connection> {
  /** In the local transaction that also moves the checkpoint. Undefined in a `global` job. */
  readonly connection: Connection;
  readonly runId: string;
  readonly source: string;
  readonly signal: AbortSignal;
}

/** What a failed run had loaded: of each source, the records after one offset and through another. */
export interface FailedRun<Offset = unknown> {
  readonly runId: string;
  readonly sources: Readonly<Record<string, { readonly after: Offset | undefined; readonly through: Offset }>>;
}

export interface JobDefinition<Raw = unknown, Row = Raw, Offset = unknown, Connection = unknown> {
  readonly name: string;
  readonly sources: Readonly<Record<string, Source<Raw, Offset>>>;
  /** A throw sets the record aside, so leave it unchanged. Undefined leaves it out. */
  transform?(record: Raw, source: string): Row | undefined | PromiseLike<Row | undefined>;
  load(rows: Row[], batch: Batch<Connection>): unknown;
  /** True for an error of `load` that a record caused. The batch is then split until that record can be set aside. */
  isBadRecord?(error: unknown): boolean;
  /** 500. */
  readonly batchSize?: number;
  /** How many sources are read at once, and how many records of each are transformed at once. 1. */
  readonly parallelism?: number;
  /** Loads each batch in a global transaction. */
  readonly global?: boolean | (Pick<BeginOptions, 'timeout'> & GlobalLockOptions);
  /** For a batch that fails. Three attempts. */
  readonly retry?: RetryOptions;
  /** A run fails rather than set more records than this aside. */
  readonly maxRejected?: number;
  /** Undoes an incremental run that failed. It must recover forward. */
  readonly compensation?: SagaDefinition<FailedRun<NoInfer<Offset>>, unknown>;
  /** After each batch, in the process that loaded it. */
  onProgress?(run: JobRun): unknown;
}

export interface CheckedJob {
  readonly name: string;
  readonly definition: JobDefinition;
  readonly batchSize: number;
  readonly parallelism: number;
  readonly maxRejected: number;
  readonly retry: RetryRule;
}

export const invalidJob = (message: string) => new TandemError('JOB_INVALID', message);

export function checkJob(definition: JobDefinition): CheckedJob {
  const { name, batchSize = 500, parallelism = 1, maxRejected, compensation } = definition;
  checkKey("A job's name", name, 128, 'JOB_INVALID');
  const sources = Object.entries(definition.sources ?? {});
  if (sources.length === 0) throw invalidJob(`The job ${name} has no source.`);
  for (const [sourceName, source] of sources) {
    checkKey(`A source's name in ${name}`, sourceName, 128, 'JOB_INVALID');
    if (typeof source?.extract !== 'function' || typeof source.offsetOf !== 'function') {
      throw invalidJob(`The source ${sourceName} of ${name} needs the functions extract and offsetOf.`);
    }
  }
  if (typeof definition.load !== 'function') throw invalidJob(`The job ${name} needs a function named load.`);
  if (typeof definition.global === 'object') checkOptions(definition.global);
  if (compensation && compensation[machineOf]().recover !== 'forward') {
    throw invalidJob(`The compensation of ${name} must not stop half-way. Give its saga { recover: 'forward' }.`);
  }
  const whole = (what: string, value: number, least: number) =>
    wholeNumber(`${what} of ${name}`, value, least, 'JOB_INVALID');
  return {
    name,
    definition,
    batchSize: whole('batchSize', batchSize, 1),
    parallelism: whole('parallelism', parallelism, 1),
    maxRejected: maxRejected === undefined ? Infinity : whole('maxRejected', maxRejected, 0),
    retry: retryRule(name, definition.retry, 3, 'JOB_INVALID'),
  };
}
