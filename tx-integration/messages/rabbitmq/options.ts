import type { ConnectionOptions } from 'node:tls';

export interface RabbitMqOptions {
  /** `amqp://user:password@host:5672/vhost`, or `amqps://`. */
  readonly url: string;
  /** `tandem`. It is declared if it is missing. */
  readonly exchange?: string;
  /** `topic`. */
  readonly type?: 'topic' | 'direct';
  /** For each group's queue, such as `{ 'x-queue-type': 'quorum' }`. */
  readonly queueArguments?: Readonly<Record<string, unknown>>;
  readonly tls?: ConnectionOptions;
}
