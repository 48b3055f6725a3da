import type { SqlDatabase } from '../sql/seam.js';
import type { WorkHost } from '../work/background.js';
import type { Sample } from '../work/metrics.js';

const labelNames = ['service', 'queue'];
const figure = (name: string, help: string, ...more: string[]) => ({
  name,
  help,
  labelNames: [...labelNames, ...more],
});

const results = figure('tandem_messages_total', 'Attempts to publish or handle a message, by their result', 'result');
const duration = figure('tandem_message_duration_seconds', 'How long an attempt took');
const backlog = figure('tandem_message_backlog', 'Messages that wait');
const oldest = figure('tandem_message_oldest_seconds', 'The age of the oldest message that waits');
const dead = figure('tandem_dead_letters', 'Dead letters that wait for an operator');

export type Result = 'done' | 'duplicate' | 'failed' | 'dead';

export interface QueueMetrics {
  count(result: Result, messages?: number): void;
  timed<T>(attempt: () => Promise<T>): Promise<T>;
  stop(): void;
}

export function queueMetrics({ service, metrics }: WorkHost, database: SqlDatabase, queue: string): QueueMetrics {
  const labels = { service, queue };
  const read = (expression: string, table: string, unit = 1) => {
    const sql = `SELECT COALESCE(${expression}, 0) AS n FROM ${table} WHERE service = ? AND queue = ?`;
    return async (): Promise<Sample[]> => [
      [labels, Number((await database.query(sql, [service, queue])).rows[0]!.n) / unit],
    ];
  };
  const gauges = [
    metrics.gauge(backlog, read('COUNT(*)', 'tandem_message')),
    metrics.gauge(oldest, read(`${database.dialect.epochMs} - MIN(created_at)`, 'tandem_message', 1000)),
    metrics.gauge(dead, read('COUNT(*)', 'tandem_dead_letter')),
  ];
  for (const result of ['done', 'failed', 'dead']) metrics.count(results, { ...labels, result }, 0);
  return {
    count: (result, messages = 1) => metrics.count(results, { ...labels, result }, messages),
    timed(attempt) {
      const began = performance.now();
      return attempt().finally(() => metrics.time(duration, labels, (performance.now() - began) / 1000));
    },
    stop: () => gauges.forEach((stop) => stop()),
  };
}
