import { TandemError } from '../../rpc-core/errors.js';
import { within } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Channel } from '../../tx-integration/wire/channel.js';
import type { Head } from '../../tx-integration/wire/head.js';
import { headOf, largestPool, noteIn, poolsOffer, type PoolReport } from '../../tx-integration/wire/pools.js';
import { sampleOf, type PoolSample } from './history.js';

export interface PoolName {
  readonly application: string;
  /** The process, as `host:pid`. */
  readonly instance: string;
  readonly name: string;
}

/** A pool as an operator sees it. It is plain JSON. */
export interface PoolView extends PoolName, PoolReport {
  readonly reportedAt: number;
  /** The oldest first. */
  readonly history: readonly PoolSample[];
}

/** The connection pools of the connected clients that report them. */
export interface Pools {
  /** By application, instance and name. */
  list(): PoolView[];
  /**
   * Sets how many connections one pool may open, until its process restarts.
   * @throws POOL_NOT_FOUND, INPUT_INVALID, ACTION_REFUSED; TIMEOUT if it is unknown whether it was done.
   */
  resize(pool: PoolName, size: number): Promise<PoolView>;
}

interface Reporter {
  readonly application: string;
  readonly pools: Map<string, PoolView>;
  /** By the id of each resize that awaits its answer. */
  readonly asked: Map<number, (refusal: string) => void>;
}

const mostPoolsOfClient = 100;
const mostSamples = 60;
const resizeWithinMs = 10_000;

export class ReportedPools implements Pools {
  readonly #reporters = new Map<Channel, Reporter>();
  readonly #logger: Logger;
  #lastId = 0;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** Takes up the offer of a client that has been admitted, if it makes one. */
  registered(channel: Channel, application: string, extraData: string): void {
    if (this.#reporters.has(channel) || !extraData.includes(poolsOffer)) return;
    this.#reporters.set(channel, { application, pools: new Map(), asked: new Map() });
    channel.tell(headOf({ kind: 'ready' }));
  }

  heard(head: Head, channel: Channel): void {
    const reporter = this.#reporters.get(channel);
    if (!reporter) return;
    const note = noteIn(head);
    if (note?.kind === 'report') keep(reporter, note.instance, note.pool);
    else if (note?.kind === 'closed') reporter.pools.delete(note.name);
    else if (note?.kind === 'resized') reporter.asked.get(note.id)?.(note.refusal);
  }

  left(channel: Channel): void {
    this.#reporters.delete(channel);
  }

  list(): PoolView[] {
    const key = ({ application, instance, name }: PoolName) => [application, instance, name].join('\t');
    const all = [...this.#reporters.values()].flatMap(({ pools }) => [...pools.values()]);
    return all.sort((a, b) => key(a).localeCompare(key(b), 'en'));
  }

  async resize({ application, instance, name }: PoolName, size: number): Promise<PoolView> {
    if (!Number.isInteger(size) || size < 1 || size > largestPool)
      throw new TandemError('INPUT_INVALID', `A pool's size must be a whole number from 1 to ${largestPool}.`);
    const what = `${name} of ${application} on ${instance}`;
    const notFound = () => new TandemError('POOL_NOT_FOUND', `No pool ${what} is reported. Look at the list again.`);
    // The newest connection, should an older one of the process not have been found dead yet.
    const found = [...this.#reporters].findLast(
      ([, each]) => each.application === application && each.pools.get(name)?.instance === instance,
    );
    if (!found) throw notFound();

    const [channel, { asked, pools }] = found;
    const id = ++this.#lastId;
    const answer = new Promise<string>((resolve) => asked.set(id, resolve));
    channel.tell(headOf({ kind: 'resize', id, name, size }));
    const late = () => new TandemError('TIMEOUT', `${instance} did not answer. Look at the pool to see its size.`);
    const refusal = await within(resizeWithinMs, answer, late).finally(() => asked.delete(id));
    if (refusal !== '') throw new TandemError('ACTION_REFUSED', `The pool ${what} was not resized. ${refusal}`);
    this.#logger.warn({ application, instance, pool: name, size }, 'An operator resized a pool.');
    return pools.get(name) ?? Promise.reject(notFound());
  }
}

function keep({ application, pools }: Reporter, instance: string, report: PoolReport): void {
  const before = pools.get(report.name);
  if (!before && pools.size >= mostPoolsOfClient) return;
  const at = Date.now();
  const history = before ? [...before.history, sampleOf(before, before.reportedAt, report, at)] : [];
  pools.set(report.name, { application, instance, ...report, reportedAt: at, history: history.slice(-mostSamples) });
}
