import type { TableDefinition } from '../../../tx-integration/sql/tables.js';

export interface TableNames {
  readonly global: string;
  readonly branch: string;
  readonly lock: string;
}

/** Seata's three tables. Columns that hold a client's own text are wider here; its stock tables work too. */
export function tablesOf({ global, branch, lock }: TableNames): TableDefinition[] {
  return [
    {
      name: global,
      columns: ({ types }) => [
        `xid ${types.key(128)} NOT NULL`,
        'transaction_id BIGINT',
        'status SMALLINT NOT NULL',
        'application_id VARCHAR(128)',
        'transaction_service_group VARCHAR(128)',
        'transaction_name VARCHAR(128)',
        'timeout INT',
        'begin_time BIGINT',
        'application_data VARCHAR(2000)',
        `gmt_create ${types.timestamp}`,
        `gmt_modified ${types.timestamp}`,
      ],
      primaryKey: 'xid',
      indexes: { [`${global}_status`]: 'status, gmt_modified' },
    },
    {
      name: branch,
      columns: ({ types }) => [
        'branch_id BIGINT NOT NULL',
        `xid ${types.key(128)} NOT NULL`,
        'transaction_id BIGINT',
        'resource_group_id VARCHAR(32)',
        `resource_id ${types.text}`,
        'branch_type VARCHAR(8)',
        'status SMALLINT',
        'client_id VARCHAR(256)',
        `application_data ${types.text}`,
        `gmt_create ${types.timestamp}`,
        `gmt_modified ${types.timestamp}`,
      ],
      primaryKey: 'branch_id',
      indexes: { [`${branch}_xid`]: 'xid' },
    },
    {
      name: lock,
      columns: ({ types }) => [
        `row_key ${types.key(128)} NOT NULL`,
        `xid ${types.key(128)}`,
        'transaction_id BIGINT',
        'branch_id BIGINT NOT NULL',
        'resource_id VARCHAR(256)',
        'table_name VARCHAR(32)',
        'pk VARCHAR(36)',
        'status SMALLINT NOT NULL DEFAULT 0',
        `gmt_create ${types.timestamp}`,
        `gmt_modified ${types.timestamp}`,
      ],
      primaryKey: 'row_key',
      indexes: { [`${lock}_xid`]: 'xid' },
    },
  ];
}
