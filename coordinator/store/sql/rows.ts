// How the store's values sit in Seata's columns. Times without a zone are UTC.
import { createHash } from 'node:crypto';
import { unknownFormat } from '../../../rpc-core/unknown-format.js';
import { BranchType, GlobalStatus, type BranchStatus } from '../../../tx-integration/wire/messages.js';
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

export interface GlobalRow {
  xid: string;
  status: GlobalStatus;
  application_id: string | null;
  transaction_service_group: string | null;
  transaction_name: string | null;
  timeout: number;
  begin_time: number;
  application_data: string | null;
}

export interface BranchRow {
  branch_id: number | bigint;
  xid: string;
  resource_id: string;
  branch_type: keyof typeof BranchType;
  status: BranchStatus;
  client_id: string | null;
  application_data: string | null;
  gmt_create: string;
}

export interface LockRow {
  xid: string;
  branch_id: number | bigint;
  resource_id: string;
  table_name: string;
  pk: string;
}

export function globalRow(transaction: StoredTransaction) {
  const { xid, status, applicationId, group, name, timeoutMs, beganAt } = transaction;
  return {
    xid,
    transaction_id: BigInt(transactionIdOf(xid)),
    status,
    application_id: applicationId,
    transaction_service_group: group,
    transaction_name: name,
    timeout: timeoutMs,
    begin_time: beganAt,
    application_data: scheduleText(transaction),
    gmt_create: timestamp(beganAt),
    gmt_modified: timestamp(beganAt),
  };
}

export function branchRow(xid: string, branch: StoredBranch) {
  return {
    branch_id: BigInt(branch.id),
    xid,
    transaction_id: BigInt(transactionIdOf(xid)),
    resource_id: branch.resourceId,
    branch_type: nameOf(BranchType, branch.type),
    status: branch.status,
    client_id: branch.clientId,
    application_data: branch.applicationData,
    gmt_create: timestamp(branch.registeredAt),
    gmt_modified: timestamp(branch.registeredAt),
  };
}

/** Only `row_key` decides a conflict. The resource, table and key beside it are for people, and are cut to fit. */
export function lockRow(xid: string, branch: StoredBranch, row: Row) {
  const time = timestamp(branch.registeredAt);
  return {
    row_key: lockRowKey(branch.resourceId, row),
    xid,
    transaction_id: BigInt(transactionIdOf(xid)),
    branch_id: BigInt(branch.id),
    resource_id: shown(branch.resourceId, 256),
    table_name: shown(row[0], 32),
    pk: shown(row[1], 36),
    gmt_create: time,
    gmt_modified: time,
  };
}

/** Seata's key, or its hash if the column would not keep it exactly: too long, a NUL, a space at the end. */
export function lockRowKey(resourceId: string, row: Row): string {
  const key = rowKey(resourceId, row);
  if (key.length <= 128 && !key.includes('\0') && !key.endsWith(' ')) return key;
  return `sha256:${createHash('sha256').update(key).digest('hex')}`;
}

function shown(text: string, width: number): string {
  return (text.length > width ? `${text.slice(0, width - 1)}…` : text).replaceAll('\0', '␀');
}

/** Seata leaves a transaction's `application_data` empty. Here it holds JSON that sorts by the time due. */
export function scheduleText({ dueAt, trouble }: { dueAt: number; trouble?: Trouble | undefined }): string {
  return JSON.stringify({ tandem: 1, due: String(dueAt).padStart(15, '0'), trouble });
}

/** Sorts after every schedule that is due at `now`, and before the others. */
export function scheduleBound(now: number): string {
  return scheduleText({ dueAt: now + 1 }).slice(0, -2);
}

export function transactionOf(row: GlobalRow, branches: readonly BranchRow[]): StoredTransaction {
  const { xid, status, begin_time: beganAt, timeout: timeoutMs } = row;
  const leftBySeata = { tandem: 1, due: status === GlobalStatus.Begin ? beganAt + timeoutMs : 0 };
  const schedule = row.application_data ? (JSON.parse(row.application_data) as object) : leftBySeata;
  const { tandem, due, trouble } = schedule as { tandem: number; due: string; trouble?: Trouble };
  if (tandem !== 1) throw unknownFormat(`The row of transaction ${xid}`, tandem, 1);
  return {
    xid,
    name: row.transaction_name ?? '',
    applicationId: row.application_id ?? '',
    group: row.transaction_service_group ?? '',
    beganAt,
    timeoutMs,
    status,
    dueAt: Number(due),
    ...(trouble && { trouble }),
    branches: branches.map((branch) => ({
      id: String(branch.branch_id),
      type: BranchType[branch.branch_type],
      resourceId: branch.resource_id,
      status: branch.status,
      clientId: branch.client_id ?? '',
      applicationData: branch.application_data ?? '',
      registeredAt: Date.parse(`${branch.gmt_create.replace(' ', 'T')}Z`),
    })),
  };
}

export function lockOf({ xid, branch_id, resource_id, table_name, pk }: LockRow): Lock {
  return { xid, branchId: String(branch_id), resourceId: resource_id, table: table_name, primaryKey: pk };
}

export function timestamp(ms: number): string {
  return new Date(ms).toISOString().replace('T', ' ').slice(0, -1);
}
