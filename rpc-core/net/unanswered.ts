import { detached } from '../call/context.js';
import { longestTimerMs } from '../lifecycle/waiting.js';

export interface Sent {
  /** What `nextId` gave. */
  readonly id: number;
  /** On the clock of `performance.now()`. */
  readonly expiresAt: number;
}

/** The largest integer that the engine keeps unboxed everywhere. */
const largestId = 2 ** 30 - 1;
const fewestSlots = 16;
const mostIdleSlots = 4096;

/**
 * The requests to one peer that have no answer yet: their ids, and one timer, set for the first to expire.
 *
 * Each sits in the slot that the last bits of its id name. A Map would cost a third of the speed once it is old: it then
 * leaves dead tables in the old generation, and these keep answered requests alive until the next full collection.
 */
export class Unanswered<T extends Sent> {
  /** A power of two of them, and at least half are free. */
  #slots = slots<T>(fewestSlots);
  #size = 0;
  #lastId = 0;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Infinity;

  /** `onExpired` must remove the request. */
  constructor(private readonly onExpired: (request: T) => void) {}

  get size(): number {
    return this.#size;
  }

  /** Counts up from 1, past any id whose slot is taken. */
  nextId(): number {
    do this.#lastId = (this.#lastId % largestId) + 1;
    while (this.#slots[this.#slotOf(this.#lastId)] !== undefined);
    return this.#lastId;
  }

  add(request: T): void {
    this.#slots[this.#slotOf(request.id)] = request;
    if (++this.#size * 2 > this.#slots.length) this.#resize(this.#slots.length * 2);
    if (request.expiresAt < this.#timerAt) this.#setTimer(request.expiresAt);
  }

  get(id: number): T | undefined {
    const request = this.#slots[this.#slotOf(id)];
    return request?.id === id ? request : undefined;
  }

  remove(request: T): void {
    const slot = this.#slotOf(request.id);
    if (this.#slots[slot] !== request) return;
    this.#slots[slot] = undefined;
    if (--this.#size === 0 && this.#slots.length > mostIdleSlots) this.#resize(fewestSlots);
  }

  /** Removes them all, and stops the timer. Gives them in the order of their ids. */
  takeAll(): T[] {
    const all = this.#all().sort(byId);
    [this.#slots, this.#size] = [slots(fewestSlots), 0];
    this.#setTimer(Infinity);
    return all;
  }

  #slotOf(id: number): number {
    return id & (this.#slots.length - 1);
  }

  #all(): T[] {
    return this.#slots.filter((request) => request !== undefined);
  }

  #resize(count: number): void {
    const all = this.#all();
    this.#slots = slots(count);
    for (const request of all) this.#slots[this.#slotOf(request.id)] = request;
  }

  #setTimer(at: number): void {
    clearTimeout(this.#timer);
    this.#timerAt = at;
    if (at === Infinity) return;
    const ms = Math.min(Math.ceil(at - performance.now()), longestTimerMs);
    this.#timer = detached(() => setTimeout(() => this.#expire(), ms));
  }

  #expire(): void {
    const now = performance.now();
    const all = this.#all();
    const next = all.reduce((first, { expiresAt }) => (expiresAt > now ? Math.min(first, expiresAt) : first), Infinity);
    this.#setTimer(next);
    for (const request of all.filter(({ expiresAt }) => expiresAt <= now).sort(byId)) this.onExpired(request);
  }
}

const slots = <T>(count: number) => Array.from<T | undefined>({ length: count });
const byId = (one: Sent, other: Sent) => one.id - other.id;
