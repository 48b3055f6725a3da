import type { SqlConnection, SqlSession } from '../../sql/seam.js';
import type { Engine } from '../engine.js';
import type { UndoRecord } from './format.js';

export interface BranchKey {
  readonly xid: string;
  readonly branchId: bigint;
}

/** Seata's `log_status`. A `Barrier` is left by a rollback that found no record, so that none can follow. */
const Status = { Record: 0, Barrier: 1 } as const;
const barrierLifeSeconds = 7 * 24 * 3600;

/** The SQL of Seata's `undo_log` table. */
export class UndoLog {
  readonly #table: string;
  readonly #engine: Pick<Engine, 'literal'>;

  constructor(table: string, engine: Pick<Engine, 'literal'>) {
    this.#table = table;
    this.#engine = engine;
  }

  /** Fails with a duplicate key if the branch's rollback came first. */
  insertion(
    { dialect }: SqlSession,
    { xid, branchId }: BranchKey,
    { context, body }: UndoRecord,
    status: number = Status.Record,
  ) {
    const literals = [xid, context, body].map((value) => this.#engine.literal(value));
    return (
      `INSERT INTO ${this.#table} (branch_id, xid, context, rollback_info, log_status, log_created, log_modified) ` +
      `VALUES (${branchId}, ${literals.join(', ')}, ${status}, ${dialect.now}, ${dialect.now})`
    );
  }

  /** Locks and gives the branch's record, waiting for a phase one that is writing it. If there is none, bars it. */
  async claim(connection: SqlConnection, branch: BranchKey): Promise<UndoRecord | undefined> {
    const { dialect } = connection;
    // Inserting first takes no gap lock, on which two rollbacks could deadlock.
    const barrier = { context: 'serializer=jackson&compressorType=NONE', body: Buffer.from('{}') };
    const insertion = this.insertion(connection, branch, barrier, Status.Barrier);
    await connection.query(`${insertion} ${dialect.overwriting(['xid', 'branch_id'], ['log_modified'])}`);
    const { rows } = await connection.query<{ context: string; rollback_info: Buffer; log_status: number }>(
      `SELECT context, rollback_info, log_status FROM ${this.#table} WHERE ${this.#is(branch)} ${dialect.forUpdate}`,
    );
    const [row] = rows;
    return row?.log_status === Status.Record ? { context: row.context, body: row.rollback_info } : undefined;
  }

  async delete(session: SqlSession, branches: readonly BranchKey[]): Promise<void> {
    await session.query(`DELETE FROM ${this.#table} WHERE ${branches.map((branch) => this.#is(branch)).join(' OR ')}`);
  }

  /** Records are never deleted by age: one that is old may belong to a transaction that still waits for an operator. */
  async oldBarriers(session: SqlSession, limit: number): Promise<BranchKey[]> {
    const { rows } = await session.query<{ xid: string; branch_id: number | bigint }>(
      `SELECT xid, branch_id FROM ${this.#table} WHERE log_status = ${Status.Barrier} ` +
        `AND log_created < ${session.dialect.secondsAgo(barrierLifeSeconds)} LIMIT ${limit}`,
    );
    return rows.map((row) => ({ xid: row.xid, branchId: BigInt(row.branch_id) }));
  }

  #is({ xid, branchId }: BranchKey): string {
    return `xid = ${this.#engine.literal(xid)} AND branch_id = ${branchId}`;
  }
}
