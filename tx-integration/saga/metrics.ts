import type { SqlDatabase } from '../sql/seam.js';
import type { WorkHost } from '../work/background.js';
import type { Figure, Sample } from '../work/metrics.js';

const figure = (name: string, help: string, ...more: string[]): Figure => ({
  name,
  help,
  labelNames: ['saga', ...more],
});

export const sagasEnded = figure('tandem_sagas_ended_total', 'Sagas that ended in this process', 'status');
export const sagaDuration = figure('tandem_saga_duration_seconds', 'From the start of a saga to its end');
const sagasOpen = figure('tandem_sagas_open', 'Sagas of this service that have not ended', 'status');
const sagasOverdue = figure('tandem_sagas_overdue_seconds', 'The longest that a saga has waited for a worker');

/** Gives the way to stop. */
export function watchBacklog(database: SqlDatabase, { service, metrics }: WorkHost): () => void {
  const read = (columns: string, where: string, groups: string) => async (): Promise<Sample[]> => {
    const select = `SELECT ${columns} FROM tandem_saga WHERE service = ? AND ${where} GROUP BY ${groups}`;
    const { rows } = await database.query<{ saga: string; amount: number }>(select, [service]);
    return rows.map(({ amount, ...labels }) => [labels, Number(amount)]);
  };
  const { epochMs } = database.dialect;
  const open = "status IN ('running', 'compensating', 'stuck')";
  const stops = [
    metrics.gauge(sagasOpen, read('name AS saga, status, COUNT(*) AS amount', open, 'name, status')),
    metrics.gauge(
      sagasOverdue,
      read(`name AS saga, (${epochMs} - MIN(due_at)) / 1000.0 AS amount`, `due_at <= ${epochMs}`, 'name'),
    ),
  ];
  return () => stops.forEach((stop) => stop());
}
