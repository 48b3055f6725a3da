import { Gauge, type Registry } from 'prom-client';
import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import { commits, hasEnded, type StoredTransaction } from '../store/transaction.js';

interface Tally {
  readonly labels: { applicationId: string; group: string; role: 'tc' };
  readonly statuses: Map<string, { ever: number; count: number; totalMs: number; maxMs: number }>;
}

/** Clients choose their names, so only this many get series of their own. */
const mostApplications = 500;

/** Seata's `seata_transaction`, for the dashboards made for it. As there, summaries and timers restart at each scrape. */
export class SeataSeries {
  readonly #tallies = new Map<string, Tally>();
  #lastScrape = performance.now();

  /** `active` gives the transactions that this coordinator began and that are not settled. */
  constructor(registry: Registry, active: () => Promise<readonly StoredTransaction[]>) {
    const gauge: Gauge = new Gauge({
      name: 'seata_transaction',
      help: "Transactions, in the Java Seata server's terms.",
      labelNames: ['applicationId', 'group', 'meter', 'role', 'statistic', 'status'],
      registers: [registry],
      collect: async () => this.#fill(gauge, await active()),
    });
  }

  /** The name that an application goes by in labels. */
  applicationOf(transaction: StoredTransaction): string {
    return this.#tallyOf(transaction).labels.applicationId;
  }

  settled(transaction: StoredTransaction, ms: number, retried: boolean): void {
    const { statuses } = this.#tallyOf(transaction);
    for (const status of statusLabels(transaction.status, retried)) {
      const { ever = 0, count = 0, totalMs = 0, maxMs = 0 } = statuses.get(status) ?? {};
      statuses.set(status, { ever: ever + 1, count: count + 1, totalMs: totalMs + ms, maxMs: Math.max(maxMs, ms) });
    }
  }

  #tallyOf({ applicationId, group }: StoredTransaction): Tally {
    const isKnown = this.#tallies.has(`${applicationId}\0${group}`);
    if (!isKnown && this.#tallies.size >= mostApplications) applicationId = group = 'other';
    const key = `${applicationId}\0${group}`;
    if (!this.#tallies.has(key))
      this.#tallies.set(key, { labels: { applicationId, group, role: 'tc' }, statuses: new Map() });
    return this.#tallies.get(key)!;
  }

  #fill(gauge: Gauge, active: readonly StoredTransaction[]): void {
    const seconds = (performance.now() - this.#lastScrape) / 1000;
    this.#lastScrape = performance.now();
    gauge.reset();
    for (const each of active) gauge.inc({ ...this.#tallyOf(each).labels, meter: 'counter', status: 'active' });
    for (const { labels, statuses } of this.#tallies.values()) {
      gauge.inc({ ...labels, meter: 'counter', status: 'active' }, 0);
      for (const [status, { ever, count, totalMs, maxMs }] of statuses) {
        const summary = { count, total: count, tps: count / seconds };
        const timer = { count, total: totalMs, max: maxMs, average: count && totalMs / count };
        gauge.set({ ...labels, status, meter: 'counter' }, ever);
        for (const [meter, statistics] of Object.entries({ summary, timer }))
          for (const [statistic, value] of Object.entries(statistics))
            gauge.set({ ...labels, status, meter, statistic }, value);
        statuses.set(status, { ever, count: 0, totalMs: 0, maxMs: 0 });
      }
    }
  }
}

function statusLabels(status: GlobalStatus, retried: boolean): string[] {
  if (status === GlobalStatus.CommitRetryTimeout || status === GlobalStatus.RollbackRetryTimeout)
    return ['2phaseTimeout'];
  if (!hasEnded(status)) return ['failed'];
  const labels = commits(status) ? ['committed', 'AfterCommitted'] : ['rollbacked', 'AfterRollbacked'];
  return retried ? labels : labels.slice(0, 1);
}
