import { TandemError } from '../../rpc-core/errors.js';
import { backoffMs, pause } from '../../rpc-core/lifecycle/waiting.js';
import type { SqlDatabase } from '../sql/seam.js';
import type { Lease } from '../work/leases.js';
import { loadValue, reasonOf, storeValue } from '../work/values.js';
import { ofCheckpoint, type Step } from './checkpoint.js';
import type { Commit } from './commit.js';
import type { CheckedJob, Extraction } from './definition.js';
import { batchesOf, rejectedBatches, type Item } from './extract.js';
import { addCheckpoint } from './start.js';
import type { CheckpointRow, Plan, RunRow } from './tables.js';
import { checkpointsOf } from './views.js';

export interface Pass {
  readonly database: SqlDatabase;
  readonly job: CheckedJob;
  readonly lease: Lease<RunRow>;
  readonly commit: Commit;
  readonly stopping: AbortSignal;
  onStep(step: Step): Promise<void>;
}

/** A record after `transform`: with a row to load, a reason to be set aside, or neither. */
type Transformed = Item & { readonly row?: unknown; readonly reason?: string };

/** Takes a claimed run from its checkpoints to the end of its sources. */
export class Pipeline {
  readonly #pass: Pass;
  #rejected = 0;

  constructor(pass: Pass) {
    this.#pass = pass;
  }

  /** Stops between batches when the application does. */
  async drain(): Promise<void> {
    const { database, job, lease } = this.#pass;
    const names = loadValue<Plan>(lease.row.plan).only ?? Object.keys(job.definition.sources);
    for (const name of names) await addCheckpoint(database, lease.row.id, name, null);
    const checkpoints = await this.settled();
    this.#rejected = checkpoints.reduce((sum, { rejected_count }) => sum + rejected_count, 0);
    const wanted = names.map((name) => checkpoints.find(({ source }) => source === name)!);
    await inParallel(wanted, job.parallelism, (checkpoint, failed) => this.#drainSource(checkpoint, failed));
  }

  /** The checkpoints, once no global transaction may still move them, or that of `source`. */
  async settled(source?: string): Promise<CheckpointRow[]> {
    const { database, lease, stopping } = this.#pass;
    for (let looks = 1; ; looks++) {
      const rows = await checkpointsOf(database, lease.row.id);
      if (rows.every((row) => row.pending === null || (source !== undefined && row.source !== source))) return rows;
      await pause(backoffMs({ firstMs: 10, longestMs: 1000 }, looks), stopping);
      stopping.throwIfAborted();
      lease.signal.throwIfAborted();
    }
  }

  async #drainSource(checkpoint: CheckpointRow, failed: () => boolean): Promise<void> {
    const { database, job, lease, stopping } = this.#pass;
    const { source: name, run_id } = checkpoint;
    const source = job.definition.sources[name];
    if (!source) throw new TandemError('JOB_INVALID', `The job ${job.name} no longer has the source ${name}.`);
    const { from, to } = loadValue<Plan>(lease.row.plan);
    const start: Extraction<unknown> = {
      after: loadValue(checkpoint.reached),
      limit: job.batchSize,
      from,
      to,
      signal: lease.signal,
    };
    const reprocessing = lease.row.mode === 'reprocess';
    if (source.count && !reprocessing) {
      const expected = checkpoint.read_count + Number(await source.count(start));
      const update = `UPDATE tandem_job_checkpoint SET expected_count = ? WHERE ${ofCheckpoint}`;
      if (Number.isSafeInteger(expected)) await database.query(update, [expected, run_id, name]);
    }
    for await (const batch of reprocessing
      ? rejectedBatches(database, lease.row, name, start)
      : batchesOf(name, source, start)) {
      if (failed()) return;
      stopping.throwIfAborted();
      await this.#load(name, await this.#transform(name, batch));
      await new Promise(setImmediate); // SQLite alone would never let a timer or a call in
    }
  }

  async #transform(source: string, batch: Item[]): Promise<Transformed[]> {
    const { definition, parallelism } = this.#pass.job;
    const transformed = new Array<Transformed>(batch.length);
    await inParallel([...batch.entries()], parallelism, async ([index, item]) => {
      try {
        transformed[index] = {
          ...item,
          row: definition.transform ? await definition.transform(item.record, source) : item.record,
        };
      } catch (error) {
        transformed[index] = { ...item, reason: reasonOf(error) };
      }
    });
    return transformed;
  }

  async #load(source: string, batch: Transformed[]): Promise<void> {
    const { job, lease, commit } = this.#pass;
    const rows = batch.map(({ row }) => row).filter((row) => row !== undefined);
    const step = this.#stepOf(source, batch, rows.length);
    if (step.rejected.length > 0 && this.#rejected + step.rejected.length > job.maxRejected) {
      const message = `More than ${job.maxRejected} records are bad. One of them: ${step.rejected[0]!.reason}`;
      throw new TandemError('JOB_TOO_MANY_REJECTED', message);
    }
    let badRecord: string | undefined;
    this.#rejected += step.rejected.length;
    try {
      await commit(lease, step, async (connection) => {
        try {
          if (rows.length > 0)
            await job.definition.load(rows, { connection, runId: step.runId, source, signal: lease.signal });
        } catch (error) {
          if (job.definition.isBadRecord?.(error)) badRecord = reasonOf(error);
          throw error;
        }
      });
    } catch (error) {
      if (badRecord === undefined) throw error;
      this.#rejected -= step.rejected.length;
    }
    if (job.definition.global) await this.settled(source);
    if (badRecord === undefined) return this.#pass.onStep(step);

    if (batch.length === 1) return this.#load(source, [{ ...batch[0]!, row: undefined, reason: badRecord }]);
    await this.#load(source, batch.slice(0, batch.length >> 1));
    await this.#load(source, batch.slice(batch.length >> 1));
  }

  #stepOf(source: string, batch: Transformed[], loaded: number): Step {
    const { service, name, id: runId } = this.#pass.lease.row;
    const storeOffset = (offset: unknown) => storeValue(`An offset of ${source}`, offset);
    const last = batch.at(-1)!;
    return {
      ...{ service, name, runId, source, loaded },
      reached: storeOffset(last.rejectedId ?? last.offset),
      read: batch.length,
      rejected: batch.flatMap(({ offset, record, reason }) =>
        reason === undefined
          ? []
          : { offset: storeOffset(offset), record: storeValue(`A bad record of ${source}`, record), reason },
      ),
      reprocessed: batch.flatMap(({ rejectedId }) => rejectedId ?? []),
    };
  }
}

/** After a failure nothing more begins, and it rejects once all that had begun has ended. */
async function inParallel<T>(
  items: readonly T[],
  most: number,
  each: (item: T, failed: () => boolean) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  const failed = () => failures.length > 0;
  let next = 0;
  const work = async () => {
    while (next < items.length && !failed())
      await each(items[next++]!, failed).catch((error: unknown) => failures.push(error));
  };
  await Promise.all(Array.from({ length: Math.min(most, items.length) }, work));
  if (failed()) throw failures[0];
}
