import type { Properties } from './configuration.js';
import type { Entry } from './entry.js';
import { fillPlaceholders } from './placeholders.js';
import { isVariable, restAfter, spells, squash } from './spelling.js';

/** Entries of every layer as one set of keys. Placeholders are filled on reading, so a key nobody reads cannot fail. */
export class LayeredProperties implements Properties {
  /** Strongest first. */
  readonly entries: readonly Entry[];
  readonly #squashed: readonly string[];
  readonly #ranks = new Map<string, number[]>();

  constructor(entries: readonly Entry[]) {
    this.entries = entries;
    this.#squashed = entries.map(({ key }) => squash(key));
    this.#squashed.forEach((key, rank) => this.#ranks.set(key, [...(this.#ranks.get(key) ?? []), rank]));
  }

  get(key: string): string | undefined {
    const entry = this.find(key);
    return entry && this.valueOf(entry);
  }

  section(prefix: string): Record<string, string> {
    return Object.fromEntries([...this.below(prefix)].map(([rest, entry]) => [rest, this.valueOf(entry)]));
  }

  /** The strongest entry that spells any of these keys. */
  find(...keys: readonly string[]): Entry | undefined {
    const ranks = keys.flatMap(
      (key) => this.#ranks.get(squash(key))?.find((rank) => spells(this.entries[rank]!.key, key)) ?? [],
    );
    return this.entries[Math.min(...ranks)];
  }

  valueOf(entry: Entry): string {
    return fillPlaceholders(entry, (name) => this.find(name));
  }

  /** The effective entries below `prefix.`, by the rest of their key. A dotted spelling names a key if there is one. */
  below(prefix: string): Map<string, Entry> {
    const found = new Map<string, Entry>();
    const taken = new Set<Entry>();
    for (const { entry, rest } of this.#written(prefix)) {
      const effective = this.find(`${prefix}.${rest}`) ?? entry;
      if (!taken.has(effective)) found.set(rest, effective);
      taken.add(effective);
    }
    return found;
  }

  /** The names that come right after `prefix.`, such as the ids below `dubbo.registries`. */
  names(prefix: string): string[] {
    const found: { name: string; start: string }[] = [];
    for (const { entry, rest } of this.#written(prefix)) {
      const key = squash(entry.key);
      const covers = ({ name, start }: (typeof found)[number]) =>
        key.startsWith(start) && restAfter(entry.key, `${prefix}.${name}`) !== undefined;
      const name = rest.split('.')[0]!;
      if (!found.some(covers)) found.push({ name, start: squash(prefix + name) });
    }
    return found.map(({ name }) => name);
  }

  /** Dotted keys come before variables, which have lost their case and cannot tell a dot from a hyphen. */
  #written(prefix: string): { entry: Entry; rest: string }[] {
    const start = squash(prefix);
    return this.entries
      .filter((_, rank) => this.#squashed[rank]!.startsWith(start))
      .map((entry) => ({ entry, rest: restAfter(entry.key, prefix) ?? '' }))
      .filter(({ rest }) => rest !== '')
      .sort((a, b) => Number(isVariable(a.entry.key)) - Number(isVariable(b.entry.key)));
  }
}
