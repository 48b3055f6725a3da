import type { ConnectionOptions } from 'node:tls';

export interface KafkaOptions {
  /** Each is `host:port`. */
  readonly brokers: readonly string[];
  readonly tls?: boolean | ConnectionOptions;
  readonly sasl?: {
    readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
    readonly username: string;
    readonly password: string;
  };
  /** How long the partitions of a process that died wait for another. 30,000. */
  readonly sessionTimeoutMs?: number;
  /** How long the open transaction of a process that died holds back its partitions' readers. 30,000. */
  readonly transactionTimeoutMs?: number;
}
