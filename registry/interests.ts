import { onAbort } from '../rpc-core/lifecycle/abort.js';
import type { Interest } from './backend.js';

/** Which watches want to hear of which topic on one connection. */
export class Interests {
  readonly #byTopic = new Map<string, Set<Interest>>();
  readonly #onUnwanted: (topic: string) => void;

  constructor(onUnwanted: (topic: string) => void = () => {}) {
    this.#onUnwanted = onUnwanted;
  }

  get size(): number {
    return this.#byTopic.size;
  }

  add(topic: string, interest: Interest): void {
    const all = this.#byTopic.get(topic) ?? new Set();
    if (interest.signal.aborted || all.has(interest)) return;
    this.#byTopic.set(topic, all.add(interest));
    onAbort(interest.signal, () => {
      all.delete(interest);
      if (all.size > 0 || this.#byTopic.get(topic) !== all) return;
      this.#byTopic.delete(topic);
      this.#onUnwanted(topic);
    });
  }

  notify(topic: string): void {
    for (const interest of this.#byTopic.get(topic) ?? []) interest.changed();
  }

  notifyAll(): void {
    for (const topic of this.#byTopic.keys()) this.notify(topic);
  }
}
