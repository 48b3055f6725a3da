import { randomUUID } from 'node:crypto';
import type { ConsumeMessage } from 'amqplib';
import type { Closable } from '../../../rpc-core/lifecycle/closable.js';
import { idHeader, keyHeader, type Consumer } from '../broker.js';
import type { Envelope } from '../envelope.js';
import { connect } from './connection.js';
import type { RabbitMqOptions } from './options.js';

const noId = 'It has no message_id, so a second delivery could not be told from the first. A retry handles it as new.';

/** Reads the group's queue, and the queue of what RabbitMQ itself has given up on for the group. */
export async function consume(settings: Required<RabbitMqOptions>, consumer: Consumer): Promise<Closable> {
  const { group, topics } = consumer;
  const [deadExchange, deadQueue] = [`${settings.exchange}.dead`, `${group}.dead`];
  let storing = Promise.resolve();
  let stopped = false;
  const lost = (error: unknown) => {
    stopped = true;
    consumer.lost(error);
  };

  const connection = await connect(settings, lost, async (channel) => {
    const receiver = (dead: boolean) => (message: ConsumeMessage | null) => {
      if (message === null) return lost(new Error(`RabbitMQ has cancelled the consumer of ${group}.`));
      const store = async () => {
        if (stopped) return;
        await consumer.accept(...read(message, dead));
        channel.ack(message);
      };
      storing = storing.then(store).catch(lost);
    };
    await channel.assertExchange(deadExchange, 'direct', { durable: true });
    await channel.assertQueue(deadQueue, { durable: true });
    await channel.bindQueue(deadQueue, deadExchange, group);
    await channel.assertQueue(group, {
      durable: true,
      deadLetterExchange: deadExchange,
      deadLetterRoutingKey: group,
      // One process stores the messages, which keeps their order. All of them handle what is stored.
      arguments: { 'x-single-active-consumer': true, ...settings.queueArguments },
    });
    for (const topic of topics) await channel.bindQueue(group, settings.exchange, topic);
    await channel.prefetch(64);
    await channel.consume(group, receiver(false));
    await channel.consume(deadQueue, receiver(true));
  });
  return {
    async close() {
      stopped = true;
      await storing;
      await connection.close();
    },
  };
}

function read({ fields, properties, content }: ConsumeMessage, dead: boolean): [Envelope, problem: string | undefined] {
  const all = properties.headers ?? {};
  const scalars = Object.entries(all).filter(([, value]) => typeof value !== 'object' || Buffer.isBuffer(value));
  const headers = Object.fromEntries(scalars.map(([name, value]) => [name, String(value)]));
  const id = headers[idHeader] || (properties.messageId as string | undefined);
  const death = dead ? all['x-death']?.[0] : undefined;
  const topic = String(death?.['routing-keys']?.[0] ?? fields.routingKey);
  const problem = dead ? `RabbitMQ gave up on it: ${death?.reason ?? 'no reason is given'}.` : id ? undefined : noId;
  return [{ id: id || randomUUID(), topic, key: headers[keyHeader], headers, body: content }, problem];
}
