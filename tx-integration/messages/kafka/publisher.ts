import { randomUUID } from 'node:crypto';
import type { ICustomPartitioner, Kafka, ProducerBatch, ProducerConfig } from 'kafkajs';
import { idHeader, type BrokerLink } from '../broker.js';
import type { Envelope } from '../envelope.js';
import { Reopening } from '../reopening.js';

type Load = () => Promise<{ client: Kafka; javasPartitioner: ICustomPartitioner }>;

export function openPublisher(load: Load, service: string, transactionTimeout: number): Omit<BrokerLink, 'consume'> {
  const reopening = (config: ProducerConfig) =>
    new Reopening(async (discard) => {
      const { client, javasPartitioner } = await load();
      const producer = client.producer({ ...config, createPartitioner: javasPartitioner });
      const close = () => producer.disconnect();
      await producer.connect().catch((error: Error) => close().then(() => Promise.reject(error)));
      return { producer, discard, close };
    });
  // A producer has one transaction at a time, so lone messages, which need none, have a producer of their own.
  const plain = reopening({});
  const transactional = reopening({
    transactionalId: `${service}-${randomUUID()}`,
    transactionTimeout,
    maxInFlightRequests: 1,
  });
  let lastTransaction: Promise<unknown> = Promise.resolve();

  async function publishAtomically(batch: ProducerBatch): Promise<void> {
    const { producer, discard } = await transactional.get();
    let transaction;
    try {
      transaction = await producer.transaction();
      await transaction.sendBatch(batch);
      await transaction.commit();
    } catch (error) {
      // If this fails too, the next producer aborts it by taking over the id.
      await transaction?.abort().catch(() => {});
      discard();
      throw error;
    }
  }

  return {
    async publish(envelopes) {
      const batch = batchOf(envelopes);
      if (envelopes.length === 1) return void (await (await plain.get()).producer.sendBatch(batch));
      const inTurn = () => publishAtomically(batch);
      await (lastTransaction = lastTransaction.then(inTurn, inTurn));
    },
    close: async () => void (await Promise.all([plain.close(), transactional.close()])),
  };
}

function batchOf(envelopes: readonly Envelope[]): ProducerBatch {
  const topicMessages = envelopes.map(({ topic, id, key, headers, body }) => ({
    topic,
    messages: [{ key: key ?? null, value: body, headers: { ...headers, [idHeader]: id } }],
  }));
  return { acks: -1, topicMessages };
}
