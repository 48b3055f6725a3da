import type { Broker } from '../broker.js';
import { Reopening } from '../reopening.js';
import { misconfigured } from '../settings.js';
import { consume } from './consumer.js';
import type { RabbitMqOptions } from './options.js';
import { openPublisher } from './publisher.js';

/** RabbitMQ, where a topic is a routing key of one durable exchange. Needs the `amqplib` package. */
export function rabbitmq(options: RabbitMqOptions): Broker {
  if (!/^amqps?:\/\//.test(options?.url) || !URL.canParse(options.url)) {
    throw misconfigured('rabbitmq() needs a url such as amqp://user:password@host:5672.');
  }
  const { url, exchange = 'tandem', type = 'topic', queueArguments = {}, tls = {} } = options;
  if (type !== 'topic' && type !== 'direct') throw misconfigured("The type of an exchange is 'topic' or 'direct'.");
  const settings = { url, exchange, type, queueArguments, tls };
  return {
    atomicBatches: false,
    objection(topic, use) {
      if (Buffer.byteLength(topic) > 255) return 'RabbitMQ takes up to 255 bytes';
      const isPattern = topic.split('.').some((word) => word === '*' || word === '#');
      if (isPattern && (use === 'send' || type === 'direct')) return '* and # are for subscribing to a topic exchange';
      return undefined;
    },
    open() {
      const publisher = new Reopening((discard) => openPublisher(settings, discard));
      return {
        publish: async ([envelope]) => (await publisher.get()).publish(envelope!),
        consume: (consumer) => consume(settings, consumer),
        close: () => publisher.close(),
      };
    },
  };
}
