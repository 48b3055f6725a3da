import type { SqlDatabase } from '../sql/seam.js';
import type { WorkHost } from '../work/background.js';
import { watchCounts, type Figure } from '../work/metrics.js';

// Prometheus keeps the label `job` for itself.
const figure = (name: string, help: string, ...more: string[]): Figure => ({
  name,
  help,
  labelNames: ['job_name', ...more],
});

export const jobRecords = figure(
  'tandem_job_records_total',
  'Records whose batch committed in this process',
  'outcome',
);
export const runsEnded = figure('tandem_job_runs_total', 'Runs that ended in this process', 'status');
export const runDuration = figure('tandem_job_run_duration_seconds', 'From the start of a run to its end');
const setAside = figure('tandem_job_rejected_records', 'Records that are set aside');
const lastFailed = figure('tandem_job_last_run_failed', '1 if the latest run has failed');
const idle = figure('tandem_job_idle_seconds', 'How long a run that is under way has gone without a batch');
const backlog = figure('tandem_job_backlog_records', 'Records that a run has ahead of it, where its sources can count');

/** Reads the figures of the jobs that `defined` names. Gives the way to stop. */
export function watchJobs(database: SqlDatabase, host: WorkHost, defined: (name: string) => boolean): () => void {
  const byJob = (amount: string, from: string, where = '') =>
    `SELECT name AS job_name, ${amount} AS amount FROM ${from} WHERE service = ? ${where} GROUP BY name`;
  const running = 'AND due_at IS NOT NULL';
  const ifFailed = "CASE WHEN status IN ('failed', 'compensated') THEN ordinal END";
  const checkpoints = 'tandem_job_run JOIN tandem_job_checkpoint ON run_id = id';
  const queries = [
    [setAside, byJob('COUNT(*)', 'tandem_job_rejected')],
    [lastFailed, byJob(`CASE WHEN MAX(ordinal) = MAX(${ifFailed}) THEN 1 ELSE 0 END`, 'tandem_job_run')],
    [idle, byJob(`(${database.dialect.epochMs} - MIN(updated_at)) / 1000.0`, 'tandem_job_run', running)],
    [backlog, byJob('SUM(expected_count - read_count)', checkpoints, `${running} AND expected_count >= read_count`)],
  ] as const;
  return watchCounts(database, host, queries, ({ job_name }) => defined(job_name!));
}
