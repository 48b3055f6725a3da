import { detached } from '../../../rpc-core/call/context.js';
import { TandemError } from '../../../rpc-core/errors.js';
import type { Closable } from '../../../rpc-core/lifecycle/closable.js';
import { within } from '../../../rpc-core/lifecycle/waiting.js';
import type { SqlSession } from '../../sql/seam.js';
import type { Lease } from '../../work/leases.js';
import type { BrokerHost, BrokerLink } from '../broker.js';
import { QueueWorker, type QueueSetup } from '../queue-worker.js';
import { batchOf, dequeue, digestOf, loadEnvelope, outboxQueue, type MessageRow } from '../queue.js';
import { hasCommitted } from './branch.js';

const confirmWithinMs = 30_000;
const firstLookMs = 2;

/** Publishes what the outbox holds, and deletes it once the broker has confirmed. */
export class Relay implements Closable {
  readonly #setup: QueueSetup;
  readonly #link: BrokerLink;
  readonly #worker: QueueWorker;
  #look: { readonly afterMs: number; readonly timer: NodeJS.Timeout } | undefined;

  constructor(setup: QueueSetup, link: BrokerLink, ready: () => Promise<unknown>) {
    this.#setup = setup;
    this.#link = link;
    this.#worker = new QueueWorker(setup, { queue: outboxQueue, ready, work: (lease) => this.#relay(lease) });
  }

  /** Drivers tell nobody of a commit. So the relay looks at once, and then ever less often until its polling will do. */
  expectCommit(): void {
    if (this.#look?.afterMs !== firstLookMs) detached(() => this.#lookAfter(firstLookMs));
  }

  close(): Promise<void> {
    this.#lookAfter(Infinity);
    return this.#worker.close();
  }

  #lookAfter(afterMs: number): void {
    clearTimeout(this.#look?.timer);
    const look = () => {
      this.#worker.wake();
      this.#lookAfter(afterMs * 1.5);
    };
    const worthIt = afterMs < this.#setup.settings.pollMs;
    this.#look = worthIt ? { afterMs, timer: setTimeout(look, afterMs).unref() } : undefined;
  }

  async #relay(lease: Lease<MessageRow>): Promise<void> {
    const { database } = this.#setup;
    const { metrics } = this.#worker;
    const { xid } = lease.row;
    const rows = await batchOf(database, lease);
    if (rows.length === 0) return;
    if (xid === null || (await hasCommitted(database, xid))) {
      const envelopes = rows.map(loadEnvelope);
      try {
        await metrics.timed(() => within(confirmWithinMs, this.#link.publish(envelopes), unconfirmed));
      } catch (error) {
        return this.#worker.failed(lease, rows, error);
      }
      metrics.count('done', rows.length);
    }
    await dequeue(database, rows);
  }
}

function unconfirmed(): TandemError {
  return new TandemError('BROKER_UNAVAILABLE', `The broker did not confirm within ${confirmWithinMs} ms.`);
}

export function storedOutcome(session: SqlSession, service: string): BrokerHost['outcome'] {
  const holds = (table: string) => `(SELECT COUNT(*) FROM ${table} WHERE service = ? AND queue = ? AND digest = ?)`;
  // One statement, since a message moves between the tables.
  const select = `SELECT ${holds('tandem_message')} AS waiting, ${holds('tandem_dead_letter')} AS dead`;
  return async (message) => {
    const key = [service, outboxQueue, digestOf(message)];
    const { waiting, dead } = (await session.query(select, [...key, ...key])).rows[0]!;
    return waiting ? 'waiting' : dead ? 'dead' : 'published';
  };
}
