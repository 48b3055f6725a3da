import type { SqlDialect } from '../sql/seam.js';
import type { TableDefinition } from '../sql/tables.js';
import { leaseColumns } from '../work/leases.js';

/** A queue is a service's outbox, or what one of its groups has received. */
const queueColumns = ({ types }: SqlDialect) => [
  `service ${types.key(128)} NOT NULL`,
  `queue ${types.key(128)} NOT NULL`,
];

/** `digest` stands for the topic and the id, which others choose, so that no index depends on their length. */
const messageColumns = ({ types }: SqlDialect) => [
  `batch ${types.key(36)} NOT NULL`,
  `digest ${types.key(64)} NOT NULL`,
  `envelope ${types.text} NOT NULL`,
  `body ${types.bytes} NOT NULL`,
  'attempts INT NOT NULL',
  `reason ${types.text}`,
  'created_at BIGINT NOT NULL',
];

/** Messages that wait. Only the first row of a batch is ever due, and whoever leases it has them all. */
const messageTable: TableDefinition = {
  name: 'tandem_message',
  columns: (dialect) => [
    `id ${dialect.types.serial}`,
    ...queueColumns(dialect),
    ...messageColumns(dialect),
    `key_digest ${dialect.types.key(64)}`,
    `xid ${dialect.types.key(128)}`,
    ...leaseColumns(dialect),
  ],
  primaryKey: 'id',
  indexes: {
    tandem_message_queue: 'service, queue, id',
    tandem_message_key: 'key_digest, id',
    tandem_message_batch: 'batch',
  },
};

/** How the global transactions that sent messages have ended. */
const outcomeTable: TableDefinition = {
  name: 'tandem_message_outcome',
  columns: ({ types }) => [`xid ${types.key(128)} NOT NULL`, 'committed INT NOT NULL', 'created_at BIGINT NOT NULL'],
  primaryKey: 'xid',
  indexes: { tandem_message_outcome_age: 'created_at' },
};

/** The messages that have had their effect. */
const inboxTable: TableDefinition = {
  name: 'tandem_inbox',
  columns: (dialect) => [
    ...queueColumns(dialect),
    `digest ${dialect.types.key(64)} NOT NULL`,
    'created_at BIGINT NOT NULL',
  ],
  primaryKey: 'service, queue, digest',
  indexes: { tandem_inbox_age: 'service, created_at' },
};

const deadLetterTable: TableDefinition = {
  name: 'tandem_dead_letter',
  columns: (dialect) => [
    `id ${dialect.types.key(32)} NOT NULL`,
    ...queueColumns(dialect),
    ...messageColumns(dialect),
    `topic ${dialect.types.key(255)} NOT NULL`,
    'place INT NOT NULL',
  ],
  primaryKey: 'id',
  indexes: { tandem_dead_letter_queue: 'service, queue, created_at', tandem_dead_letter_batch: 'batch' },
};

/** Who hears a topic, where the database stands in for a broker. */
const subscriptionTable: TableDefinition = {
  name: 'tandem_subscription',
  columns: (dialect) => [`topic ${dialect.types.key(255)} NOT NULL`, ...queueColumns(dialect)],
  primaryKey: 'topic, service, queue',
};

export const messageTables = [messageTable, outcomeTable, inboxTable, deadLetterTable, subscriptionTable];
