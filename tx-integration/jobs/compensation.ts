import { machineOf, type SagaDefinition } from '../saga/definition.js';
import type { Machine } from '../saga/machine.js';
import type { SqlDatabase } from '../sql/seam.js';
import { loadValue } from '../work/values.js';
import type { FailedRun } from './definition.js';
import type { CheckpointRow } from './tables.js';

/** The user's saga, and then a step that makes the next run read again what has been undone. */
export function withRewind(database: SqlDatabase, undo: SagaDefinition<FailedRun, unknown>): Machine {
  const rewind = (runId: string) =>
    database.transaction(async (connection) => {
      await connection.query("UPDATE tandem_job_run SET status = 'compensated' WHERE id = ?", [runId]);
      await connection.query('DELETE FROM tandem_job_rejected WHERE run_id = ?', [runId]);
    });
  return undo.step('rewind the checkpoints', { run: ({ input }) => rewind(input.runId) })[machineOf]();
}

/** Undefined if the run has loaded nothing. */
export function failedRun(runId: string, checkpoints: readonly CheckpointRow[]): FailedRun | undefined {
  const loaded = checkpoints.filter(({ loaded_count }) => loaded_count > 0);
  const rangeOf = ({ began_after, reached }: CheckpointRow) => ({
    after: loadValue(began_after),
    through: loadValue(reached),
  });
  if (loaded.length === 0) return undefined;
  return { runId, sources: Object.fromEntries(loaded.map((row) => [row.source, rangeOf(row)])) };
}
