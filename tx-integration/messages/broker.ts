import { TandemError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Envelope } from './envelope.js';

/** Carries messages at least once. Resending, repeats and dead letters are the business of the outbox and the inbox. */
export interface Broker {
  /** True if `publish` takes several messages, all or none. Otherwise it is given one at a time. */
  readonly atomicBatches: boolean;
  /** Why the topic cannot be used, if it cannot. */
  objection(topic: string, use: 'send' | 'subscribe'): string | undefined;
  open(host: BrokerHost): BrokerLink;
}

export interface BrokerHost {
  readonly service: string;
  readonly logger: Logger;
  /** What the outbox has stored of a message that it once began to publish. */
  outcome(message: Pick<Envelope, 'topic' | 'id'>): Promise<'waiting' | 'dead' | 'published'>;
}

export interface BrokerLink extends Closable {
  /** Resolves once the broker has confirmed. Connects, and connects again, as it needs. */
  publish(envelopes: readonly Envelope[]): Promise<void>;
  /** Resolves once the broker keeps messages for the group. */
  consume(consumer: Consumer): Promise<Closable>;
}

export interface Consumer {
  readonly group: string;
  readonly topics: readonly string[];
  /** Stores a message; with a `problem`, as a dead letter. Acknowledge, and give the next of its key, only afterwards. */
  accept(envelope: Envelope, problem?: string): Promise<void>;
  /** The connection has failed, or `accept` has. The consumer is then closed, and another opened. */
  lost(error: unknown): void;
}

/** For brokers that have no field of their own for these. */
export const idHeader = 'tandem-id';
export const keyHeader = 'tandem-key';

export function unroutable(topic: string): TandemError {
  return new TandemError('MESSAGE_UNROUTABLE', `Nobody has subscribed to ${topic}.`);
}
