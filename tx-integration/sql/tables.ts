import type { SqlDialect } from './seam.js';

export interface TableDefinition {
  readonly name: string;
  /** Each is a name and a type, as in CREATE TABLE. */
  readonly columns: (dialect: SqlDialect) => readonly string[];
  readonly primaryKey: string;
  /** Column lists, by index name. PostgreSQL and SQLite need the names to be unique across tables. */
  readonly indexes?: Readonly<Record<string, string>>;
  /** A statement that fills the new table, and is harmless to repeat. */
  readonly seed?: (dialect: SqlDialect) => string;
}

/** Seata's table. Java fills `id` from `undo_log_id_seq` where there are sequences. */
export const undoLogTable: TableDefinition = {
  name: 'undo_log',
  columns: ({ types, hasSequences }) => [
    ...(hasSequences ? ['id BIGSERIAL'] : []),
    'branch_id BIGINT NOT NULL',
    `xid ${types.key(128)} NOT NULL`,
    `context ${types.key(128)} NOT NULL`,
    `rollback_info ${types.bytes} NOT NULL`,
    'log_status INT NOT NULL',
    `log_created ${types.timestamp} NOT NULL`,
    `log_modified ${types.timestamp} NOT NULL`,
  ],
  primaryKey: 'xid, branch_id',
};

/** Seata's table. */
const tccFenceTable: TableDefinition = {
  name: 'tcc_fence_log',
  columns: ({ types }) => [
    `xid ${types.key(128)} NOT NULL`,
    'branch_id BIGINT NOT NULL',
    `action_name ${types.key(64)} NOT NULL`,
    'status SMALLINT NOT NULL',
    `gmt_create ${types.timestamp} NOT NULL`,
    `gmt_modified ${types.timestamp} NOT NULL`,
  ],
  primaryKey: 'xid, branch_id',
  indexes: { tcc_fence_log_modified: 'gmt_modified' },
};

/** One row, which names this database whatever address it is reached at. */
const identityTable: TableDefinition = {
  name: 'tandem_identity',
  columns: ({ types }) => ['id INT NOT NULL', `database_id ${types.key(64)} NOT NULL`],
  primaryKey: 'id',
  seed: (dialect) =>
    dialect.skippingDuplicates(`INSERT INTO tandem_identity (id, database_id) VALUES (1, ${dialect.randomId})`),
};

/** What global transactions need. */
export const clientTables: readonly TableDefinition[] = [undoLogTable, tccFenceTable, identityTable];
