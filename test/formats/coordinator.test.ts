import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openLogStore } from '../../coordinator/store/log/log-store.js';
import * as hashes from '../../coordinator/store/redis/hashes.js';
import { checkContents } from '../../coordinator/store/redis/open.js';
import * as rows from '../../coordinator/store/sql/rows.js';
import { unendedStatuses, type StoredTransaction } from '../../coordinator/store/transaction.js';
import { BranchStatus, BranchType, GlobalStatus } from '../../tx-integration/wire/messages.js';
import { cleanup } from '../support/cleanup.js';
import { recordingLogger } from '../support/logger.js';
import { copyOfSample, inVersion2, refusedAsVersion2, sample } from './samples.js';

const xid = '192.0.2.1:8091:9007199254740993';
const branch = { clientId: 'shop:192.0.2.2:40000', status: BranchStatus.Registered, applicationData: '' };
const transaction: StoredTransaction = {
  xid,
  name: 'checkout 好',
  applicationId: 'shop',
  group: 'default_tx_group',
  beganAt: 1700000000000,
  timeoutMs: 60000,
  status: GlobalStatus.RollbackRetrying,
  dueAt: 1700000005000,
  trouble: { branchId: '12', reason: 'no instance', attempts: 3, since: 1700000001000 },
  branches: [
    { ...branch, id: '11', type: BranchType.AT, resourceId: 'db', registeredAt: 1700000000001 },
    {
      ...branch,
      id: '12',
      type: BranchType.TCC,
      resourceId: 'hold',
      status: BranchStatus.PhaseOneDone,
      applicationData: '{"a":1}',
      registeredAt: 1700000000002,
    },
  ],
};
const lock = { xid, branchId: '11', resourceId: 'db', table: 'stock', primaryKey: 'A-1' };

describe("the sample of the coordinator's log", () => {
  const own = cleanup();

  it('holds a snapshot and the changes after it', async () => {
    const store = own(await openLogStore(copyOfSample('coordinator-log-1'), recordingLogger()));
    assert.deepEqual(await store.list(unendedStatuses, 9), [{ ...transaction, dueAt: 0 }]); // due at once after a start
    assert.deepEqual(await store.locks(xid), [lock]);
    const outcomes = await Promise.all([1001, 1002, 1003].map((id) => store.status(`192.0.2.1:8091:${id}`)));
    assert.deepEqual(outcomes, [GlobalStatus.Committed, GlobalStatus.Rollbacked, undefined]);
  });

  it('is refused in a later version, and left as it is', async () => {
    const folder = copyOfSample('coordinator-log-1');
    const later = inVersion2(sample('coordinator-log-1/transactions.log'), 'tandem coordinator log ');
    writeFileSync(join(folder, 'transactions.log'), later);
    await assert.rejects(openLogStore(folder, recordingLogger()), refusedAsVersion2);
    assert.equal(readFileSync(join(folder, 'transactions.log'), 'utf8'), later);
  });
});

describe("the sample of the SQL store's rows", () => {
  const { global_table, branch_table, lock_table } = JSON.parse(sample('coordinator-sql-1.json'));

  it('holds a transaction and its locks, under the keys that are still asked for', () => {
    assert.deepEqual(rows.transactionOf(global_table[0], branch_table), transaction);
    assert.deepEqual(lock_table.map(rows.lockOf), [lock, { ...lock, primaryKey: 'A-2 ' }]);
    assert.deepEqual(
      lock_table.map(({ row_key }: { row_key: string }) => row_key),
      ['A-1', 'A-2 '].map((key) => rows.lockRowKey('db', ['stock', key])),
    );
  });

  it('is refused in a later version', () => {
    const later = { ...global_table[0], application_data: inVersion2(global_table[0].application_data, '"tandem":') };
    assert.throws(() => rows.transactionOf(later, branch_table), refusedAsVersion2);
  });
});

describe("the sample of the Redis store's keys", () => {
  const keys = JSON.parse(sample('coordinator-redis-1.json'));
  const redisWith = (all: Record<string, unknown>): any => ({ exists: () => 0, get: (key: string) => all[key] });
  const hash = (key: string) => Object.entries<string>(keys[key]).flat();

  it('holds a transaction and its lock', async () => {
    await checkContents(redisWith(keys));
    const stored = ['SEATA_GLOBAL_9007199254740993', ...keys[`SEATA_BRANCHES_${xid}`]].map(hash);
    assert.deepEqual(hashes.transactionOf(stored).current, transaction);
    assert.deepEqual(keys[`TANDEM_LOCKS_${xid}`].map(hash).map(hashes.lockOf), [lock]);
  });

  it('is refused in a later version', async () => {
    await assert.rejects(checkContents(redisWith({ ...keys, TANDEM_VERSION: '2' })), refusedAsVersion2);
  });
});
