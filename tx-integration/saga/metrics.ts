import type { SqlDatabase } from '../sql/seam.js';
import type { WorkHost } from '../work/background.js';
import { watchCounts, type Figure } from '../work/metrics.js';

const figure = (name: string, help: string, ...more: string[]): Figure => ({
  name,
  help,
  labelNames: ['saga', ...more],
});

export const sagasEnded = figure('tandem_sagas_ended_total', 'Sagas that ended in this process', 'status');
export const sagaDuration = figure('tandem_saga_duration_seconds', 'From the start of a saga to its end');
const sagasOpen = figure('tandem_sagas_open', 'Sagas of this service that have not ended', 'status');
const sagasOverdue = figure('tandem_sagas_overdue_seconds', 'The longest that a saga has waited for a worker');

/** Counts the sagas that `defined` names, so that no two workers of a process count the same. Gives the way to stop. */
export function watchSagas(database: SqlDatabase, host: WorkHost, defined: (name: string) => boolean): () => void {
  const { epochMs } = database.dialect;
  const select = (columns: string, where: string) =>
    `SELECT name AS saga, ${columns} AS amount FROM tandem_saga WHERE service = ? AND ${where} GROUP BY name`;
  const queries = [
    [sagasOpen, `${select('status, COUNT(*)', "status IN ('running', 'compensating', 'stuck')")}, status`],
    [sagasOverdue, select(`(${epochMs} - MIN(due_at)) / 1000.0`, `due_at <= ${epochMs}`)],
  ] as const;
  return watchCounts(database, host, queries, ({ saga }) => defined(saga!));
}
