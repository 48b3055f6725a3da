import { isDeepStrictEqual } from 'node:util';
import { TandemError } from '../../rpc-core/errors.js';
import type { SqlSession } from '../sql/seam.js';
import { loadValue } from '../work/values.js';
import { invalidJob, type Extraction, type Source } from './definition.js';
import type { RejectedRow, RunRow } from './tables.js';

export interface Item {
  readonly record: unknown;
  /** In its source. */
  readonly offset: unknown;
  /** Set when it comes from among the rejected records, which are read in the order of these. */
  readonly rejectedId?: string;
}

/** Holds one batch at a time, however the source delivers its records. */
export async function* batchesOf(
  name: string,
  source: Source<unknown, unknown>,
  start: Extraction<unknown>,
): AsyncGenerator<Item[]> {
  const inRange = rangeTest(name, source, start);
  let { after } = start;
  for (let any = true; any;) {
    any = false;
    let batch: Item[] = [];
    const asked = after;
    for await (const record of await source.extract({ ...start, after })) {
      const offset = source.offsetOf(record);
      if (offset == null || isDeepStrictEqual(offset, asked) || !follows(offset, after))
        throw badOffset(name, offset, after);
      [after, any] = [offset, true];
      if (inRange(record)) batch.push({ record, offset });
      if (batch.length < start.limit) continue;
      yield batch;
      batch = [];
    }
    if (batch.length > 0) yield batch;
    else await new Promise(setImmediate);
    start.signal.throwIfAborted();
  }
}

/** Text and tuples are ordered by rules that only the source knows. */
function follows(offset: unknown, previous: unknown): boolean {
  const ordered = (value: unknown): value is number =>
    typeof value === 'number' || typeof value === 'bigint' || value instanceof Date;
  return ordered(offset) && ordered(previous) ? offset > previous : !isDeepStrictEqual(offset, previous);
}

function badOffset(name: string, offset: unknown, previous: unknown): TandemError {
  const rule =
    'Each record needs an offset of its own, in rising order, and extract must give only those after `after`.';
  return new TandemError(
    'JOB_BAD_OFFSET',
    `The source ${name} gave the offset ${String(offset)} after ${String(previous)}. ${rule}`,
  );
}

function rangeTest(name: string, source: Source<unknown, unknown>, { from, to }: Extraction<unknown>) {
  if (!from && !to) return () => true;
  return (record: unknown) => {
    const time = source.timeOf?.(record);
    if (!(time instanceof Date) || Number.isNaN(time.getTime())) {
      throw invalidJob(`To replay a time range, the source ${name} needs a timeOf that gives a valid Date.`);
    }
    return !(from && time < from) && !(to && time >= to);
  };
}

export async function* rejectedBatches(
  session: SqlSession,
  run: RunRow,
  source: string,
  start: Extraction<unknown>,
): AsyncGenerator<Item[]> {
  const where = 'service = ? AND name = ? AND source = ? AND id > ?';
  const select = `SELECT * FROM tandem_job_rejected WHERE ${where} ORDER BY id LIMIT ${start.limit}`;
  for (let after = (start.after ?? '') as string; ;) {
    const { rows } = await session.query<RejectedRow>(select, [run.service, run.name, source, after]);
    if (rows.length === 0) return;
    yield rows.map((row) => ({
      record: loadValue(row.record),
      offset: loadValue(row.source_offset),
      rejectedId: row.id,
    }));
    after = rows.at(-1)!.id;
  }
}
