import { codeOf, type SqlDialect } from '../seam.js';
import { doubleQuoted, onConflictDoNothing, onConflictDoUpdate } from '../standard.js';

export const postgresDialect: SqlDialect = {
  name: 'postgres',
  lexicon: {
    nameQuotes: '"',
    stringQuotes: "'",
    backslashEscapes: false,
    lineComment: /--[^\n\r]*/y,
    parameter: /\$\d+/y,
    extendedStrings: true,
    nestedComments: true,
    executableComments: false,
  },
  types: {
    key: (length) => `VARCHAR(${length})`,
    text: 'TEXT',
    bytes: 'BYTEA',
    timestamp: 'TIMESTAMP(6)',
    serial: 'BIGSERIAL',
  },
  tableOptions: '',
  inlineIndexes: false,
  hasSequences: true,
  lockSchema: "SELECT pg_advisory_xact_lock(hashtext('tandem.schema'))",
  begin: 'BEGIN',
  forUpdate: 'FOR UPDATE',
  now: 'CAST(statement_timestamp() AS timestamp)',
  secondsAgo: (seconds) => `CAST(statement_timestamp() AS timestamp) - INTERVAL '${seconds} seconds'`,
  randomId: 'md5(random()::text || clock_timestamp()::text)',
  epochMs: 'CAST(EXTRACT(EPOCH FROM statement_timestamp()) * 1000 AS BIGINT)',
  quote: doubleQuoted,
  skippingDuplicates: onConflictDoNothing,
  overwriting: onConflictDoUpdate,
  isDuplicateKey: (error) => codeOf(error) === '23505',
  isMissingTable: (error) => codeOf(error) === '42P01',
  isContention: (error) => ['40001', '40P01', '55P03'].includes(codeOf(error)),
};
