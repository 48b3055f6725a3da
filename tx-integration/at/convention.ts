import { databaseIdentity } from '../sql/migrate.js';
import type { SqlSession } from '../sql/seam.js';
import { lockKey } from './lock-key.js';
import type { Table, TableChanges } from './table.js';
import { decodeUndo, encodeUndo, type RecordedChanges, type UndoRecord } from './undo/format.js';

/** Where an undo takes place. `home` is the schema of the undo log. */
export interface UndoSite {
  readonly home: string;
  describe(schema: string, name: string): Promise<Table>;
}

/** What all who write the same tables must agree on. */
export interface Convention {
  resourceId(session: SqlSession): Promise<string>;
  /** Seata's `table:key,key;table:key`. `home` is the schema of the undo log. Empty if there is nothing to lock. */
  lockKey(written: readonly TableChanges[], home: string): string;
  /** Refuses a statement's changes if its locks or its record could not hold them. The caller takes them back. */
  admit?(written: TableChanges): void;
  encode(written: readonly TableChanges[], branch: { xid: string; branchId: bigint }): UndoRecord;
  /** Throws if the record is of a format that this process cannot read, so that the rollback is tried again. */
  decode(record: UndoRecord, site: UndoSite): readonly RecordedChanges[] | Promise<readonly RecordedChanges[]>;
}

export const tandemConvention: Convention = {
  resourceId: databaseIdentity,
  lockKey,
  encode: encodeUndo,
  decode: decodeUndo,
};
