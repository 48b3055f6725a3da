import { retry } from '../../../rpc-core/lifecycle/waiting.js';
import type { SqlDatabase, SqlSession, SqlValue } from '../../../tx-integration/sql/seam.js';
import { GlobalStatus } from '../../../tx-integration/wire/messages.js';
import { LockConflict, type Lock, type Store } from '../store.js';
import {
  applied,
  endedStatuses,
  finishingStatuses,
  hasEnded,
  holdsLocks,
  unendedStatuses,
  type Change,
  type Row,
  type StoredBranch,
  type StoredTransaction,
} from '../transaction.js';
import * as rows from './rows.js';
import type { TableNames } from './tables.js';

const rowsPerStatement = 1000;
const deadlockRetries = 10;

/** A change is one database transaction that holds the transaction's row in the global table from start to end. */
export class SqlStore implements Store {
  readonly #database: SqlDatabase;
  readonly #tables: TableNames;
  readonly close: () => Promise<void>;

  constructor(database: SqlDatabase, tables: TableNames, close: () => Promise<void>) {
    this.#database = database;
    this.#tables = tables;
    this.close = close;
  }

  begin(transaction: StoredTransaction): Promise<void> {
    return insert(this.#database, this.#tables.global, [rows.globalRow(transaction)]);
  }

  change(xid: string, choose: (current: StoredTransaction) => Change | undefined) {
    const { dialect } = this.#database;
    const attempt = () =>
      this.#database.transaction(async (session) => {
        const [current] = await this.#select(session, `xid = ? ${dialect.forUpdate}`, [xid]);
        const change = current?.xid === xid ? choose(current) : undefined;
        if (!current || !change) return undefined;
        if (change.kind === 'register') await this.#register(session, xid, change.branch, change.rows);
        else if (change.kind === 'report') await this.#report(session, change.branch);
        else await this.#advance(session, current, change);
        return applied(current, change);
      });
    const onFailure = (error: unknown, failures: number) => {
      if (!dialect.isContention(error) || failures > deadlockRetries) throw error;
    };
    return retry(attempt, { firstMs: 2, longestMs: 100, onFailure });
  }

  async status(xid: string): Promise<GlobalStatus | undefined> {
    const sql = `SELECT xid, status FROM ${this.#tables.global} WHERE xid = ?`;
    const [row] = (await this.#database.query<rows.GlobalRow>(sql, [xid])).rows;
    return row?.xid === xid ? row.status : undefined;
  }

  conflict(xid: string, resourceId: string, wanted: readonly Row[]): Promise<Lock | undefined> {
    return this.#conflict(
      this.#database,
      xid,
      wanted.map((row) => rows.lockRowKey(resourceId, row)),
    );
  }

  async due(now: number, limit: number): Promise<string[]> {
    const { rows: due } = await this.#database.query<{ xid: string }>(
      `SELECT xid FROM ${this.#tables.global} WHERE (status = ${GlobalStatus.Begin} AND begin_time + timeout <= ?) ` +
        `OR (status IN (${finishingStatuses.join()}) AND COALESCE(application_data, '') < ?) LIMIT ?`,
      [now, rows.scheduleBound(now), limit],
    );
    return due.map(({ xid }) => xid);
  }

  async forget(time: number): Promise<void> {
    const sql = `DELETE FROM ${this.#tables.global} WHERE status IN (${endedStatuses.join()}) AND gmt_modified < ?`;
    await this.#database.query(sql, [rows.timestamp(time)]);
  }

  async read(xid: string): Promise<StoredTransaction | undefined> {
    return (await this.#select(this.#database, 'xid = ?', [xid])).find((found) => found.xid === xid);
  }

  list(statuses: readonly GlobalStatus[], limit: number): Promise<StoredTransaction[]> {
    return this.#select(this.#database, `status IN (${marks(statuses)}) ORDER BY begin_time LIMIT ?`, [
      ...statuses,
      limit,
    ]);
  }

  async count(): Promise<Map<GlobalStatus, number>> {
    const { rows: counts } = await this.#database.query<{ status: GlobalStatus; total: number }>(
      `SELECT status, COUNT(*) AS total FROM ${this.#tables.global} WHERE status IN (${unendedStatuses.join()}) GROUP BY status`,
    );
    return new Map(counts.map(({ status, total }) => [status, total]));
  }

  async locks(xid: string): Promise<Lock[]> {
    const sql = `SELECT * FROM ${this.#tables.lock} WHERE xid = ?`;
    return (await this.#database.query<rows.LockRow>(sql, [xid])).rows.map(rows.lockOf);
  }

  async #select(session: SqlSession, where: string, parameters: SqlValue[]): Promise<StoredTransaction[]> {
    const { global, branch } = this.#tables;
    const selected = await session.query<rows.GlobalRow>(`SELECT * FROM ${global} WHERE ${where}`, parameters);
    const found = selected.rows.filter(({ status }) => !hasEnded(status));
    const branches = new Map(found.map(({ xid }) => [xid, [] as rows.BranchRow[]]));
    for (const xids of chunks([...branches.keys()])) {
      const sql = `SELECT * FROM ${branch} WHERE xid IN (${marks(xids)}) ORDER BY gmt_create, branch_id`;
      for (const row of (await session.query<rows.BranchRow>(sql, xids)).rows) branches.get(row.xid)?.push(row);
    }
    return found.map((row) => rows.transactionOf(row, branches.get(row.xid)!));
  }

  async #register(session: SqlSession, xid: string, branch: StoredBranch, wanted: readonly Row[]): Promise<void> {
    const locks = new Map(wanted.map((row) => rows.lockRow(xid, branch, row)).map((lock) => [lock.row_key, lock]));
    // In one order for all, against deadlocks. Overwriting a key with itself holds the row of whoever has the lock,
    // so that it cannot go away between the insert that it prevented and the look for conflicts.
    const holding = session.dialect.overwriting(['row_key'], ['row_key']);
    for (const keys of chunks([...locks.keys()].sort())) {
      await insert(
        session,
        this.#tables.lock,
        keys.map((key) => locks.get(key)!),
        holding,
      );
      const conflict = await this.#conflict(session, xid, keys);
      if (conflict) throw new LockConflict(conflict);
    }
    await insert(session, this.#tables.branch, [rows.branchRow(xid, branch)]);
  }

  async #conflict(session: SqlSession, xid: string, allKeys: readonly string[]): Promise<Lock | undefined> {
    for (const keys of chunks(allKeys)) {
      const sql = `SELECT * FROM ${this.#tables.lock} WHERE row_key IN (${marks(keys)}) AND xid <> ? LIMIT 1`;
      const [row] = (await session.query<rows.LockRow>(sql, [...keys, xid])).rows;
      if (row) return rows.lockOf(row);
    }
    return undefined;
  }

  async #report(session: SqlSession, { id, status, applicationData }: StoredBranch): Promise<void> {
    const sql = `UPDATE ${this.#tables.branch} SET status = ?, application_data = ?, gmt_modified = ? WHERE branch_id = ?`;
    await session.query(sql, [status, applicationData, rows.timestamp(Date.now()), BigInt(id)]);
  }

  async #advance(session: SqlSession, current: StoredTransaction, change: Change & { kind: 'advance' }): Promise<void> {
    const { global, branch, lock } = this.#tables;
    const { xid, branches } = current;
    const { status, dueAt } = change;
    const modified = rows.timestamp(hasEnded(status) ? dueAt : Date.now());
    const sql = `UPDATE ${global} SET status = ?, application_data = ?, gmt_modified = ? WHERE xid = ?`;
    await session.query(sql, [status, rows.scheduleText(change), modified, xid]);
    if (branches.length === 0) return;

    const drop = async (table: string, all: boolean) => {
      if (all) await session.query(`DELETE FROM ${table} WHERE xid = ?`, [xid]);
      else
        for (const ids of chunks(change.finished.map(BigInt)))
          await session.query(`DELETE FROM ${table} WHERE xid = ? AND branch_id IN (${marks(ids)})`, [xid, ...ids]);
    };
    if (holdsLocks(current.status)) await drop(lock, !holdsLocks(status));
    await drop(branch, hasEnded(status));
  }
}

async function insert(
  session: SqlSession,
  table: string,
  records: Record<string, SqlValue>[],
  ending = '',
): Promise<void> {
  const columns = Object.keys(records[0]!);
  const values = records.map(() => `(${marks(columns)})`).join();
  const parameters = records.flatMap((record) => Object.values(record));
  await session.query(`INSERT INTO ${table} (${columns.join()}) VALUES ${values} ${ending}`, parameters);
}

function marks({ length }: readonly unknown[]): string {
  return Array<string>(length).fill('?').join();
}

function* chunks<T>(items: readonly T[]): Generator<T[]> {
  for (let first = 0; first < items.length; first += rowsPerStatement)
    yield items.slice(first, first + rowsPerStatement);
}
