import { within } from '../../rpc-core/lifecycle/waiting.js';
import { GlobalStatus } from '../../tx-integration/wire/messages.js';
import type { Store } from '../store/store.js';
import { finishingStatuses, type StoredTransaction } from '../store/transaction.js';

export interface Reading {
  readonly counts: ReadonlyMap<GlobalStatus, number>;
  /** The oldest of those that are open or in phase two. */
  readonly active: readonly StoredTransaction[];
}

const mostRead = 10_000;
/** Less than Prometheus waits, so that a lost store is reported and does not fail the scrape. */
const patienceMs = 5000;

/** Reads the store once for all the gauges of a scrape. Gives undefined if it cannot be read. */
export function storeReader(store: Store): () => Promise<Reading | undefined> {
  let reading: Promise<Reading | undefined> | undefined;
  const read = async () => {
    const [counts, active] = await Promise.all([
      store.count(),
      store.list([GlobalStatus.Begin, ...finishingStatuses], mostRead),
    ]);
    return { counts, active };
  };
  return () =>
    (reading ??= within(patienceMs, read(), () => new Error('late'))
      .catch(() => undefined)
      .finally(() => (reading = undefined)));
}
