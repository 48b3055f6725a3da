// How the store's values sit in Seata's hashes. Redis takes and gives a hash as name, value, name, value…
import { BranchType, type BranchStatus, type GlobalStatus } from '../../../tx-integration/wire/messages.js';
import type { Lock } from '../store.js';
import {
  nameOf,
  rowKey,
  transactionIdOf,
  type Row,
  type StoredBranch,
  type StoredTransaction,
  type Trouble,
} from '../transaction.js';

export type Hash = readonly string[];

export function globalHash(transaction: StoredTransaction): Hash {
  const { xid, applicationId, group, name, timeoutMs, beganAt } = transaction;
  return [
    ...hashOf({
      xid,
      transactionId: transactionIdOf(xid),
      applicationId,
      transactionServiceGroup: group,
      transactionName: name,
      timeout: timeoutMs,
      beginTime: beganAt,
      gmtCreate: beganAt,
      revision: 0,
    }),
    ...progressHash(transaction),
  ];
}

/** The fields of a transaction that change. */
export function progressHash({ status, dueAt, trouble }: StoredTransaction): Hash {
  return hashOf({ status, dueAt, trouble: trouble ? JSON.stringify(trouble) : '', gmtModified: Date.now() });
}

export function branchHash(xid: string, branch: StoredBranch): Hash {
  const { id, type, resourceId, status, clientId, applicationData, registeredAt } = branch;
  return hashOf({
    branchId: id,
    xid,
    transactionId: transactionIdOf(xid),
    resourceId,
    branchType: nameOf(BranchType, type),
    status,
    clientId,
    applicationData,
    gmtCreate: registeredAt,
    gmtModified: Date.now(),
  });
}

export function lockHash(xid: string, { id, resourceId }: StoredBranch, row: Row): Hash {
  const [tableName, pk] = row;
  const transactionId = transactionIdOf(xid);
  return hashOf({ xid, transactionId, branchId: id, resourceId, tableName, pk, rowKey: rowKey(resourceId, row) });
}

export function transactionOf([global, ...branches]: readonly Hash[]): {
  revision: string;
  current: StoredTransaction;
} {
  const field = readerOf(global!);
  const current = {
    xid: field('xid'),
    name: field('transactionName'),
    applicationId: field('applicationId'),
    group: field('transactionServiceGroup'),
    beganAt: Number(field('beginTime')),
    timeoutMs: Number(field('timeout')),
    status: Number(field('status')) as GlobalStatus,
    dueAt: Number(field('dueAt')),
    ...(field('trouble') !== '' && { trouble: JSON.parse(field('trouble')) as Trouble }),
    branches: branches.map(readerOf).map((field) => ({
      id: field('branchId'),
      type: BranchType[field('branchType') as keyof typeof BranchType],
      resourceId: field('resourceId'),
      status: Number(field('status')) as BranchStatus,
      clientId: field('clientId'),
      applicationData: field('applicationData'),
      registeredAt: Number(field('gmtCreate')),
    })),
  };
  return { revision: field('revision'), current };
}

export function lockOf(hash: Hash): Lock {
  const field = readerOf(hash);
  const [table, primaryKey] = [field('tableName'), field('pk')];
  return { xid: field('xid'), branchId: field('branchId'), resourceId: field('resourceId'), table, primaryKey };
}

/** Numbers travel as text, since Lua would round them to 14 digits. */
function hashOf(fields: Record<string, string | number>): Hash {
  return Object.entries(fields).flatMap(([name, value]) => [name, String(value)]);
}

function readerOf(hash: Hash): (name: string) => string {
  return (name) => {
    for (let at = 0; at < hash.length; at += 2) if (hash[at] === name) return hash[at + 1]!;
    throw new Error(`a hash in Redis lacks ${name}. Has a key been evicted or deleted?`);
  };
}
