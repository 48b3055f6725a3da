import type { Child } from '../support/processes.js';
import { readJournals } from './journal.js';
import type { Transfer } from './plan.js';
import type { System } from './system.js';

const atOnceForEachCaller = 6;

/** Deals transfers to the callers that are alive. Make it before they start. */
export class Traffic {
  readonly #waiting: Transfer[] = [];
  readonly #hands = new Map<Child, Map<number, Transfer>>();

  constructor({ callers, journals }: System) {
    for (const caller of callers) caller.onReady = (child) => this.#seat(child, journals);
  }

  get waiting(): number {
    return this.#waiting.length;
  }

  get idle(): boolean {
    return this.waiting === 0 && [...this.#hands.values()].every((hand) => hand.size === 0);
  }

  add(transfers: Transfer[]): void {
    for (const transfer of transfers) this.#waiting.push(transfer);
    this.#deal();
  }

  #seat(child: Child, journals: string[]): void {
    const hand = new Map<number, Transfer>();
    this.#hands.set(child, hand);
    child.process.on('message', (id: number) => {
      hand.delete(id);
      this.#deal();
    });
    void child.exited.then(() => {
      this.#hands.delete(child);
      const begun = readJournals(journals);
      this.add([...hand.values()].filter(({ id }) => !begun.has(id)));
    });
    this.#deal();
  }

  #deal(): void {
    for (const [child, hand] of this.#hands) {
      for (const transfer of this.#waiting.splice(0, atOnceForEachCaller - hand.size)) {
        hand.set(transfer.id, transfer);
        child.process.send(transfer, () => {}); // if it has died, the transfer is dealt again
      }
    }
  }
}
