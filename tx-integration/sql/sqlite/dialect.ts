import { codeOf, type SqlDialect } from '../seam.js';
import { doubleQuoted, onConflictDoNothing, onConflictDoUpdate } from '../standard.js';

export const sqliteDialect: SqlDialect = {
  name: 'sqlite',
  lexicon: {
    nameQuotes: '"`[',
    stringQuotes: "'",
    backslashEscapes: false,
    lineComment: /--[^\n]*/y,
    parameter: /\?\d*|[:@$][\w$\u0080-\uffff]+/y,
    extendedStrings: false,
    nestedComments: false,
    executableComments: false,
  },
  types: { key: (length) => `VARCHAR(${length})`, text: 'TEXT', bytes: 'BLOB', timestamp: 'TEXT', serial: 'INTEGER' },
  tableOptions: '',
  inlineIndexes: false,
  hasSequences: false,
  lockSchema: undefined,
  begin: 'BEGIN IMMEDIATE',
  forUpdate: '',
  now: "strftime('%Y-%m-%d %H:%M:%f', 'now')",
  secondsAgo: (seconds) => `strftime('%Y-%m-%d %H:%M:%f', 'now', '${-seconds} seconds')`,
  randomId: 'lower(hex(randomblob(16)))',
  epochMs: "CAST(ROUND((julianday('now') - 2440587.5) * 86400000) AS INTEGER)",
  quote: doubleQuoted,
  skippingDuplicates: onConflictDoNothing,
  overwriting: onConflictDoUpdate,
  isDuplicateKey: (error) => /^SQLITE_CONSTRAINT_(PRIMARYKEY|UNIQUE)$/.test(codeOf(error)),
  isMissingTable: (error) => error instanceof Error && error.message.startsWith('no such table'),
  isContention: (error) => codeOf(error).startsWith('SQLITE_BUSY'),
};
