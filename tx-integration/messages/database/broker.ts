import type { SqlDatabase } from '../../sql/seam.js';
import { unroutable, type Broker } from '../broker.js';
import { enqueue, type QueueName } from '../queue.js';

/** No broker at all: the relay copies each message to the queues of those who have subscribed in the same database. */
export function databaseBroker(database: SqlDatabase, delivered: (to: QueueName) => void): Broker {
  const { dialect } = database;
  return {
    atomicBatches: false,
    objection: (topic) => (/[*#]/.test(topic) ? 'without a broker, a topic has no * or #' : undefined),
    open: ({ service }) => ({
      async publish(envelopes) {
        const { topic } = envelopes[0]!;
        const listeners = 'SELECT service, queue FROM tandem_subscription WHERE topic = ?';
        const { rows } = await database.query<QueueName>(listeners, [topic]);
        if (rows.length === 0) throw unroutable(topic);
        for (const queue of rows) {
          await enqueue(database, queue, [envelopes]);
          delivered(queue);
        }
      },
      async consume({ group, topics }) {
        const insert = 'INSERT INTO tandem_subscription (topic, service, queue) VALUES (?, ?, ?)';
        for (const topic of topics) await database.query(dialect.skippingDuplicates(insert), [topic, service, group]);
        return { close: async () => {} };
      },
      close: async () => {},
    }),
  };
}
