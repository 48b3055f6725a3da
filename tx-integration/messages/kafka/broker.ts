import type { KafkaConfig, logCreator } from 'kafkajs';
import { optionalPackage } from '../../../rpc-core/optional-package.js';
import { wholeNumber } from '../../work/checks.js';
import type { Broker } from '../broker.js';
import { misconfigured } from '../settings.js';
import { consume } from './consumer.js';
import type { KafkaOptions } from './options.js';
import { openPublisher } from './publisher.js';

/** Kafka, where a batch is one transaction and subscribers read only what is committed. Needs the `kafkajs` package. */
export function kafka(options: KafkaOptions): Broker {
  const brokers: unknown = options?.brokers;
  if (!Array.isArray(brokers) || brokers.length === 0 || !brokers.every((each) => /^[^/]+:\d+$/.test(String(each)))) {
    throw misconfigured("kafka() needs brokers such as ['host:9092'].");
  }
  const sessionTimeoutMs = wholeNumber('sessionTimeoutMs', options.sessionTimeoutMs ?? 30_000, 1);
  const transactionTimeoutMs = wholeNumber('transactionTimeoutMs', options.transactionTimeoutMs ?? 30_000, 1);
  return {
    atomicBatches: true,
    objection: (topic) => (/^[\w.-]{1,249}$/.test(topic) ? undefined : 'Kafka takes up to 249 letters, digits and _.-'),
    open({ service, logger }) {
      // What fails is reported by the relay and the subscribers.
      const log: logCreator = () => (entry) => logger.debug({ client: 'kafkajs' }, entry.log.message);
      async function client() {
        const { Kafka, Partitioners } = (await optionalPackage('Kafka', 'kafkajs', () => import('kafkajs'))).default;
        const config = {
          clientId: service,
          brokers: [...options.brokers],
          ssl: options.tls,
          sasl: options.sasl,
          connectionTimeout: 10_000,
          // Short, since each transaction waits for the end of the last by retrying.
          retry: { initialRetryTime: 10, maxRetryTime: 500, retries: 8 },
          logCreator: log,
        };
        return { client: new Kafka(config as KafkaConfig), javasPartitioner: Partitioners.DefaultPartitioner };
      }
      return {
        ...openPublisher(client, service, transactionTimeoutMs),
        consume: async (consumer) => consume((await client()).client, consumer, sessionTimeoutMs),
      };
    },
  };
}
