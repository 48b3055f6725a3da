import type { GlobalStatus } from '../../../tx-integration/wire/messages.js';

export type OutcomePage = [prefix: string, lastEndedAt: number, statuses: string];

/**
 * How ended transactions ended. Ids count up, so xids that differ only in their last three digits share a page, with
 * one byte for each: a million outcomes take a few megabytes.
 */
export class Outcomes {
  readonly #pages = new Map<string, { lastEndedAt: number; readonly statuses: Buffer }>();

  add(xid: string, status: GlobalStatus, endedAt: number): void {
    const prefix = xid.slice(0, -3);
    let page = this.#pages.get(prefix);
    if (!page) this.#pages.set(prefix, (page = { lastEndedAt: 0, statuses: Buffer.alloc(1000) }));
    page.lastEndedAt = Math.max(page.lastEndedAt, endedAt);
    page.statuses[Number(xid.slice(-3))] = status;
  }

  get(xid: string): GlobalStatus | undefined {
    if (!/\d{3}$/.test(xid)) return undefined;
    return (this.#pages.get(xid.slice(0, -3))?.statuses[Number(xid.slice(-3))] || undefined) as GlobalStatus;
  }

  forget(time: number): void {
    for (const [prefix, page] of this.#pages) if (page.lastEndedAt < time) this.#pages.delete(prefix);
  }

  pages(): OutcomePage[] {
    return [...this.#pages].map(([prefix, page]) => [prefix, page.lastEndedAt, page.statuses.toString('base64')]);
  }

  restore([prefix, lastEndedAt, statuses]: OutcomePage): void {
    this.#pages.set(prefix, { lastEndedAt, statuses: Buffer.from(statuses, 'base64') });
  }
}
