import { detached } from '../../rpc-core/call/context.js';
import { mayHaveRun, messageOf, RpcError } from '../../rpc-core/errors.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { backoffMs, pause } from '../../rpc-core/lifecycle/waiting.js';
import { TransactionError } from '../errors.js';
import type { RequestOf, RequestType, ResponseOf } from '../wire/messages.js';
import { isHomeOf, type Balance } from './balancing.js';
import { Link, type LinkOptions } from './link.js';

export interface Asking {
  readonly xid?: string | undefined;
  readonly timeoutMs: number;
  /** Above 1 only for a request that is harmless to repeat. */
  readonly attempts: number;
  /** Hears of each attempt that failed after it was sent. */
  readonly onDoubt?: () => void;
}

const betweenAttempts = { firstMs: 250, longestMs: 4000 };
/** How long a coordinator that is no longer listed still serves the transactions that began there. */
const retirementMs = 600_000;

/** The coordinators of one cluster. Each knows all our resources, since any of them may run phase two. */
export class Coordinators implements Closable {
  readonly #options: LinkOptions;
  readonly #balance: Balance;
  readonly #retired = new Map<Link, NodeJS.Timeout>();
  readonly #closed = new AbortController();
  #listed: readonly Link[] = [];
  #source = 'the registry';

  constructor(options: LinkOptions, balance: Balance) {
    this.#options = options;
    this.#balance = balance;
  }

  /** `source` says, for errors, where the list comes from. An empty list leaves the last one in force. */
  list(addresses: readonly string[], source: string): void {
    if (this.#closed.signal.aborted) return;
    if (addresses.length === 0 && this.#listed.length > 0) {
      return this.#options.logger.warn({ source }, 'No coordinator is listed; keeping the last known ones');
    }
    const [before, known] = [this.#listed, this.#all()];
    this.#source = source;
    this.#listed = [...new Set(addresses)].map(
      (address) => known.find((link) => link.address === address) ?? new Link(address, this.#options),
    );
    for (const link of this.#listed) {
      clearTimeout(this.#retired.get(link));
      this.#retired.delete(link);
      link.wanted = true;
      link.connect().catch(() => {});
    }
    for (const link of before) if (!this.#listed.includes(link)) this.#retire(link);
  }

  /** Resolves once one is connected. @throws `COORDINATOR_UNREACHABLE` */
  async reach(xid?: string): Promise<void> {
    await Promise.any(this.#listed.map((link) => link.connect())).catch((cause: unknown) => {
      const failures = this.#listed.map((link) => `${link.address} (${link.lastFailure?.message ?? 'closed'})`);
      const problem =
        failures.length === 0
          ? `There is no coordinator in ${this.#source}.`
          : `No coordinator from ${this.#source} can be reached: ${failures.join(', ')}.`;
      const remedy = 'Start one with "tandem coordinator", or name one: transactions({ coordinator: "host:8091" }).';
      throw new TransactionError('COORDINATOR_UNREACHABLE', `${problem} ${remedy}`, { xid, cause });
    });
  }

  /** Whether the transaction is known to have begun in this cluster, so that `Finished` means that it has ended. */
  answersFor(xid: string): boolean {
    return this.#listed.some((link) => isHomeOf(xid, link) || link.servedPrefixes.has(prefixOf(xid)));
  }

  async announce(resourceId: string): Promise<void> {
    await Promise.all(this.#all().map((link) => link.announce(resourceId)));
  }

  /** Gives a coordinator's response, also if that holds a failure. @throws `COORDINATOR_UNREACHABLE` */
  async ask<T extends RequestType>(type: T, fields: RequestOf<T>, asking: Asking): Promise<ResponseOf<T>> {
    const { xid } = asking;
    let suspect: Link | undefined;
    for (let attempt = 1; ; attempt++) {
      let link = this.#pick(xid, suspect);
      try {
        while (link === undefined) link = await this.reach(xid).then(() => this.#pick(xid, suspect));
        const response = await link.channel!.request(type, fields, asking.timeoutMs);
        if (type === 'globalBegin') learnPrefix(link, (response as ResponseOf<'globalBegin'>).xid);
        else if (type === 'branchRegister' && !(response as ResponseOf<'branchRegister'>).failure) {
          link.servedPrefixes.add(prefixOf(xid!));
        }
        return response;
      } catch (error) {
        if (error instanceof RpcError && error.code === 'INVALID_ARGUMENT') {
          throw new TransactionError('REQUEST_TOO_LARGE', error.message, { xid, cause: error });
        }
        if (link && mayHaveRun(error)) asking.onDoubt?.();
        suspect = link;
        const last = attempt >= asking.attempts || !(await this.#readyAgain(attempt, suspect));
        if (last) throw link ? unanswered(error, xid) : error;
      }
    }
  }

  async close(): Promise<void> {
    this.#closed.abort();
    for (const timer of this.#retired.values()) clearTimeout(timer);
    await Promise.all(this.#all().map((link) => link.close()));
  }

  #all(): Link[] {
    return [...this.#listed, ...this.#retired.keys()];
  }

  #pick(xid: string | undefined, suspect: Link | undefined): Link | undefined {
    for (const link of this.#retired.keys()) if (link.channel && isHomeOf(xid, link)) return link;
    const up = this.#listed.filter((link) => link.channel && link !== suspect);
    if (up.length > 1) return this.#balance(up, xid);
    return up[0] ?? (suspect?.channel && suspect);
  }

  async #readyAgain(failures: number, suspect: Link | undefined): Promise<boolean> {
    if (this.#listed.some((link) => link.channel && link !== suspect)) return true;
    return pause(backoffMs(betweenAttempts, failures), AbortSignal.any([this.#closed.signal]));
  }

  #retire(link: Link): void {
    const drop = () => {
      this.#retired.delete(link);
      void link.close();
    };
    if (!link.channel) return drop();
    link.wanted = false;
    const timer = detached(() => setTimeout(drop, retirementMs));
    this.#retired.set(link, timer);
  }
}

function learnPrefix(link: Link, xid: string): void {
  if (xid !== '' && !isHomeOf(xid, link)) link.xidPrefix = prefixOf(xid);
}

function prefixOf(xid: string): string {
  return xid.slice(0, xid.lastIndexOf(':') + 1);
}

function unanswered(cause: unknown, xid: string | undefined): TransactionError {
  const message = `${messageOf(cause)}. Check that the coordinator is running and can be reached.`;
  return new TransactionError('COORDINATOR_UNREACHABLE', message, { xid, cause });
}
