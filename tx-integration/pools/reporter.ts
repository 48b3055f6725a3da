import { hostname } from 'node:os';
import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Logger } from '../../rpc-core/logger.js';
import { isMysqlPool, isPostgresPool } from '../sql/database.js';
import type { Channel } from '../wire/channel.js';
import type { Head } from '../wire/head.js';
import { headOf, largestPool, longestPoolName, noteIn, type PoolNote } from '../wire/pools.js';
import { Meter } from './meter.js';
import { mysqlProbe } from './mysql.js';
import { postgresProbe } from './postgres.js';
import { Taps, type Probe } from './probe.js';
import type { ReportSettings } from './settings.js';
import { sqliteProbe } from './sqlite.js';
import type { WrappedPool, WrappedPools } from './wrapped.js';

interface Watched extends WrappedPool {
  readonly probe: Probe;
  readonly meter: Meter;
}

/** Measures an application's pools, reports them to each coordinator that asks, and resizes them on its word. */
export class PoolReporter implements Closable {
  readonly #instance = `${hostname()}:${process.pid}`;
  readonly #watched = new Map<string, Watched>();
  readonly #listeners = new Set<Channel>();
  readonly #taps = new Taps();
  readonly #logger: Logger;
  readonly #timer: NodeJS.Timeout;
  readonly #stopFollowing: () => void;

  constructor(pools: WrappedPools, { periodMs, slowMs }: ReportSettings, logger: Logger) {
    this.#logger = logger;
    this.#stopFollowing = pools.follow((wrapped) => {
      try {
        this.#watch(wrapped, slowMs);
      } catch (err) {
        logger.warn({ err }, 'A pool cannot be measured with this version of its driver, and is not reported');
      }
    });
    this.#timer = detached(() => setInterval(() => this.#report(), periodMs));
  }

  readonly heard = (head: Head, channel: Channel): void => {
    const note = noteIn(head);
    if (note?.kind === 'ready') {
      this.#listeners.add(channel);
      this.#report([channel]);
    } else if (note?.kind === 'resize') {
      const refusal = this.#resize(note.name, note.size) ?? '';
      this.#report();
      channel.tell(headOf({ kind: 'resized', id: note.id, refusal }));
    }
  };

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#stopFollowing();
    this.#taps.close();
  }

  #watch(wrapped: WrappedPool, slowMs: number): void {
    const { pool } = wrapped;
    if ([...this.#watched.values()].some((each) => each.pool === pool)) return;
    const probe = (isMysqlPool(pool) ? mysqlProbe : isPostgresPool(pool) ? postgresProbe : sqliteProbe)(pool);
    if (!probe.connections()) return;
    const meter = new Meter(probe.dialect.lexicon, slowMs);
    probe.attach(meter, this.#taps);

    const wanted = (wrapped.name ?? (probe.databaseName || probe.dialect.name)).slice(0, longestPoolName);
    let name = wanted;
    for (let count = 2; this.#watched.has(name); count++) name = `${wanted.slice(0, longestPoolName - 8)}-${count}`;
    this.#watched.set(name, { ...wrapped, probe, meter });
  }

  #report(to: Iterable<Channel> = this.#listeners): void {
    for (const channel of this.#listeners) if (!channel.isOpen) this.#listeners.delete(channel);
    for (const [name, watched] of this.#watched) {
      const note = this.#noteOn(name, watched);
      if (note.kind === 'closed') this.#watched.delete(name);
      for (const channel of note.kind === 'closed' ? this.#listeners : to) channel.tell(headOf(note));
    }
  }

  #noteOn(name: string, { probe, meter, mode }: Watched): PoolNote {
    const connections = probe.connections();
    if (!connections) return { kind: 'closed', name };
    const about = { name, mode, database: probe.dialect.name, resizable: probe.resize !== undefined };
    return { kind: 'report', instance: this.#instance, pool: { ...about, ...connections, ...meter.reading } };
  }

  /** Says why not, if it is not done. */
  #resize(name: string, size: number): string | undefined {
    const probe = this.#watched.get(name)?.probe;
    const before = probe?.connections()?.size;
    if (!probe || before === undefined) return 'It has been closed.';
    if (!probe.resize) return `A pool of ${probe.dialect.name} has a fixed size.`;
    if (!Number.isInteger(size) || size < 1 || size > largestPool) return `The size must be 1 to ${largestPool}.`;
    probe.resize(size);
    this.#logger.warn({ pool: name, before, size }, 'An operator resized a pool');
    return undefined;
  }
}
