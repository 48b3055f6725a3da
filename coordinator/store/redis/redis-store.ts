import type { Redis } from 'ioredis';
import type { GlobalStatus } from '../../../tx-integration/wire/messages.js';
import { LockConflict, type Lock, type Store } from '../store.js';
import {
  applied,
  endedStatuses,
  hasEnded,
  hasFailed,
  holdsLocks,
  rowKey,
  unendedStatuses,
  type Change,
  type Row,
  type StoredTransaction,
} from '../transaction.js';
import { branchHash, globalHash, lockHash, lockOf, progressHash, transactionOf, type Hash } from './hashes.js';
import { keys, scripts, type ScriptName } from './scripts.js';

type Choose = (current: StoredTransaction) => Change | undefined;

/** A change is a script that runs only if the transaction's revision is still the one that was read. */
export class RedisStore implements Store {
  readonly #redis: Redis;
  /** The last change of each transaction. This coordinator's own changes queue, so that they do not spoil each other. */
  readonly #queues = new Map<string, Promise<unknown>>();

  constructor(redis: Redis) {
    this.#redis = redis;
    for (const [name, lua] of scripts()) redis.defineCommand(`tandem_${name}`, { lua, numberOfKeys: 0 });
  }

  async begin(transaction: StoredTransaction): Promise<void> {
    const { xid, status, beganAt, dueAt } = transaction;
    await this.#run('begin', { xid, status, beganAt, dueAt, fields: globalHash(transaction) });
  }

  change(xid: string, choose: Choose): Promise<StoredTransaction | undefined> {
    const attempt = () => this.#change(xid, choose);
    const changing = (this.#queues.get(xid)?.then(attempt, attempt) ?? attempt()).finally(() => {
      if (this.#queues.get(xid) === changing) this.#queues.delete(xid);
    });
    this.#queues.set(xid, changing);
    return changing;
  }

  async status(xid: string): Promise<GlobalStatus | undefined> {
    const status = await this.#run<string | number>('status', { xid, ended: endedStatuses });
    return status === null ? undefined : (Number(status) as GlobalStatus);
  }

  async conflict(xid: string, resourceId: string, rows: readonly Row[]): Promise<Lock | undefined> {
    const locks = rows.map((row) => ({ key: keys.lock(rowKey(resourceId, row)) }));
    const held = await this.#run<Hash>('conflict', { xid, locks });
    return held ? lockOf(held) : undefined;
  }

  due(now: number, limit: number): Promise<string[]> {
    return this.#redis.zrangebyscore(keys.due, '-inf', now, 'LIMIT', 0, limit);
  }

  async forget(time: number): Promise<void> {
    await Promise.all(
      endedStatuses.map((status) => this.#redis.zremrangebyscore(keys.status(status), '-inf', `(${time}`)),
    );
  }

  async read(xid: string): Promise<StoredTransaction | undefined> {
    return (await this.#read(xid))?.current;
  }

  async list(statuses: readonly GlobalStatus[], limit: number): Promise<StoredTransaction[]> {
    const oldestOf = (status: number) =>
      this.#redis.zrangebyscore(keys.status(status), '-inf', '+inf', 'LIMIT', 0, limit);
    const xids = new Set((await Promise.all(statuses.map(oldestOf))).flat());
    return (await Promise.all([...xids].map((xid) => this.read(xid))))
      .filter((each): each is StoredTransaction => each !== undefined && statuses.includes(each.status))
      .sort((a, b) => a.beganAt - b.beganAt)
      .slice(0, limit);
  }

  async count(): Promise<Map<GlobalStatus, number>> {
    const counts = unendedStatuses.map(
      async (status) => [status, await this.#redis.zcard(keys.status(status))] as const,
    );
    return new Map((await Promise.all(counts)).filter(([, count]) => count > 0));
  }

  async locks(xid: string): Promise<Lock[]> {
    return (await this.#run<Hash[]>('locks', { xid }))!.map(lockOf);
  }

  async close(): Promise<void> {
    this.#redis.disconnect();
  }

  async #read(xid: string) {
    const hashes = await this.#run<Hash[]>('read', { xid });
    return hashes ? transactionOf(hashes) : undefined;
  }

  async #change(xid: string, choose: Choose): Promise<StoredTransaction | undefined> {
    for (;;) {
      const seen = await this.#read(xid);
      const change = seen && choose(seen.current);
      if (!change) return undefined;
      const next = applied(seen.current, change);
      const input = { xid, revision: seen.revision, ...inputOf(change, seen.current, next) };
      const refusal = await this.#run<'stale' | Hash>(change.kind, input);
      if (refusal === null) return next;
      if (refusal !== 'stale') throw new LockConflict(lockOf(refusal));
    }
  }

  #run<T>(name: ScriptName, input: object): Promise<T | null> {
    const commands = this.#redis as unknown as Record<string, (json: string) => Promise<T | null>>;
    return commands[`tandem_${name}`]!(JSON.stringify(input));
  }
}

function inputOf(change: Change, current: StoredTransaction, next: StoredTransaction): object {
  const { xid, status, dueAt, beganAt } = next;
  if (change.kind === 'advance') {
    const ended = hasEnded(status);
    return {
      was: current.status,
      status,
      ended,
      rank: ended ? dueAt : beganAt,
      dueAt: ended || hasFailed(status) ? undefined : dueAt,
      holdsLocks: holdsLocks(status),
      finished: ended ? current.branches.map(({ id }) => id).reverse() : change.finished,
      fields: progressHash(next),
    };
  }
  const { branch } = change;
  const lockOn = (row: Row) => ({ key: keys.lock(rowKey(branch.resourceId, row)), fields: lockHash(xid, branch, row) });
  return {
    branchId: branch.id,
    fields: branchHash(xid, branch),
    locks: change.kind === 'register' && change.rows.map(lockOn),
  };
}
