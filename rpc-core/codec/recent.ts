/** Peers choose the keys, so both their number and their length are bounded. */
const mostEntries = 512;
export const longestRemembered = 4096;

/** What was lately worked out from a class definition, which a peer sends again in every message. */
export class Recent<T> {
  readonly #entries = new Map<string, T>();

  get(key: string): T | undefined {
    return this.#entries.get(key);
  }

  set(key: string, value: T): void {
    if (key.length > longestRemembered) return;
    if (this.#entries.size >= mostEntries) this.#entries.clear();
    this.#entries.set(key, value);
  }
}

/** A copy that keeps no larger string alive, as one that was cut from a message may. */
export function detached(text: string): string {
  return JSON.parse(JSON.stringify(text)) as string;
}
