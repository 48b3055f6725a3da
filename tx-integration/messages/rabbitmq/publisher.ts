import type { Message } from 'amqplib';
import { toError } from '../../../rpc-core/errors.js';
import { idHeader, keyHeader, unroutable } from '../broker.js';
import type { Envelope } from '../envelope.js';
import { connect } from './connection.js';
import type { RabbitMqOptions } from './options.js';

export async function openPublisher(settings: Required<RabbitMqOptions>, lost: () => void) {
  // A message that no queue takes is confirmed all the same, just after it has been returned.
  const unconfirmed = new Map<Envelope, (error: Error) => void>();
  const returned = ({ fields, properties }: Message) => {
    for (const [{ topic, id }, reject] of unconfirmed) {
      if (topic === fields.routingKey && id === properties.headers?.[idHeader]) reject(unroutable(topic));
    }
  };
  const { channel, close } = await connect(settings, lost, async (opened) => opened.on('return', returned));

  function publish(envelope: Envelope): Promise<void> {
    const { id, topic, key, body } = envelope;
    const headers = { ...envelope.headers, [idHeader]: id, ...(key !== undefined && { [keyHeader]: key }) };
    const messageId = Buffer.byteLength(id) <= 255 ? id : undefined;
    const options = { messageId, headers, contentType: 'application/json', persistent: true, mandatory: true };
    return new Promise<void>((resolve, reject) => {
      unconfirmed.set(envelope, reject);
      channel.publish(settings.exchange, topic, body, options, (error) => (error ? reject(toError(error)) : resolve()));
    }).finally(() => unconfirmed.delete(envelope));
  }
  return { publish, close };
}
