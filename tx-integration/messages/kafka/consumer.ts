import type { EachBatchPayload, Kafka, KafkaMessage } from 'kafkajs';
import type { Closable } from '../../../rpc-core/lifecycle/closable.js';
import { idHeader, type Consumer } from '../broker.js';
import type { Envelope } from '../envelope.js';

export async function consume(client: Kafka, consumer: Consumer, sessionTimeout: number): Promise<Closable> {
  const reader = client.consumer({
    groupId: consumer.group,
    readUncommitted: false,
    sessionTimeout,
    heartbeatInterval: Math.ceil(sessionTimeout / 10),
    // Closing waits for the fetch that is under way.
    maxWaitTimeInMs: 500,
    retry: { retries: 0, restartOnFailure: async () => false },
  });
  let crash: Error | undefined;
  reader.on(reader.events.CRASH, ({ payload }) => consumer.lost((crash = payload.error)));

  async function eachBatch(payload: EachBatchPayload): Promise<void> {
    const { topic, partition, messages } = payload.batch;
    for (const message of messages) {
      if (!payload.isRunning() || payload.isStale()) return;
      await consumer.accept(read(topic, partition, message));
      payload.resolveOffset(message.offset);
      await payload.heartbeat();
    }
    // Moves past the markers of transactions, and what was aborted.
    payload.resolveOffset(payload.batch.lastOffset());
  }

  try {
    await reader.connect();
    await reader.subscribe({ topics: [...consumer.topics], fromBeginning: true });
    await reader.run({ eachBatch, eachBatchAutoResolve: false });
    if (crash) throw crash;
  } catch (error) {
    await reader.disconnect();
    throw error;
  }
  return { close: () => reader.disconnect() };
}

function read(topic: string, partition: number, { key, value, offset, timestamp, ...message }: KafkaMessage): Envelope {
  const headers = Object.fromEntries(Object.entries(message.headers ?? {}).map(([name, text]) => [name, String(text)]));
  // The time tells it from a message at the same offset of a topic that was deleted and made again.
  const id = headers[idHeader] || `${partition}-${offset}-${timestamp}`;
  return { id, topic, key: key?.toString(), headers, body: value ?? Buffer.from('null') };
}
