import type { Metric, Registry } from 'prom-client';
import type { Logger } from '../../rpc-core/logger.js';
import type { SqlSession } from '../sql/seam.js';

type Labels = Readonly<Record<string, string>>;
export type Sample = readonly [labels: Labels, value: number];

export interface Figure {
  readonly name: string;
  readonly help: string;
  readonly labelNames: readonly string[];
}

/** A figure is registered at its first use. While metrics are off, nothing is kept or loaded. */
export interface WorkMetrics {
  /** Adding 0 makes a series appear, so that a rule sees its first rise. */
  count(figure: Figure, labels: Labels, amount?: number): void;
  time(figure: Figure, labels: Labels, seconds: number): void;
  /** Asks `read` at each scrape, and adds up equal labels. Gives the way to stop. */
  gauge(figure: Figure, read: () => Promise<readonly Sample[]>): () => void;
}

const off: WorkMetrics = { count() {}, time() {}, gauge: () => () => {} };

/** From a message's milliseconds to a saga's days. */
const buckets = [0.01, 0.05, 0.25, 1, 5, 30, 120, 600, 3600, 21_600, 86_400];

export async function workMetrics(registry: Registry | undefined, logger: Logger): Promise<WorkMetrics> {
  if (!registry) return off;
  const { Counter, Gauge, Histogram } = await import('prom-client');
  const registers = [registry];
  // A user's registry may serve several applications, or one that is started again.
  const perFigure =
    <M extends Metric>(make: (figure: Figure) => M) =>
    (figure: Figure) =>
      (registry.getSingleMetric(figure.name) as M | undefined) ?? make(figure);
  const counter = perFigure((figure) => new Counter({ ...figure, registers }));
  const histogram = perFigure((figure) => new Histogram({ ...figure, buckets, registers }));
  const gaugeOf = perFigure((figure) => {
    const all = new Set<() => Promise<readonly Sample[]>>();
    const unread = (err: unknown) => (logger.warn({ err, metric: figure.name }, 'A metric could not be read'), []);
    const collect = async () => {
      const samples = await Promise.all([...all].map((read) => read().catch(unread)));
      gauge.reset();
      for (const [labels, value] of samples.flat()) gauge.inc(labels, value);
    };
    const gauge = new Gauge({ ...figure, registers, collect });
    return Object.assign(gauge, { readers: all });
  });
  return {
    count: (figure, labels, amount = 1) => counter(figure).inc(labels, amount),
    time: (figure, labels, seconds) => histogram(figure).observe(labels, seconds),
    gauge(figure, read) {
      gaugeOf(figure).readers.add(read);
      return () => void gaugeOf(figure).readers.delete(read);
    },
  };
}

/** Gauges read from the database. Each query takes the service, and gives the labels and an `amount`. */
export function watchCounts(
  session: SqlSession,
  { service, metrics }: { readonly service: string; readonly metrics: WorkMetrics },
  queries: readonly (readonly [Figure, sql: string])[],
  wanted: (labels: Labels) => boolean = () => true,
): () => void {
  const stops = queries.map(([figure, sql]) =>
    metrics.gauge(figure, async () => {
      const { rows } = await session.query<Labels>(sql, [service]);
      return rows.filter(wanted).map(({ amount, ...labels }) => [labels, Number(amount)]);
    }),
  );
  return () => stops.forEach((stop) => stop());
}
