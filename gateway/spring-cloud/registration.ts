import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Instance, Registry } from '../../rpc-core/registry/registry.js';

interface Entry {
  readonly registry: Registry;
  readonly instance: Instance;
  readonly listed: Promise<Closable>;
  users: number;
}

/** This process as a Spring Cloud instance: one record for each port, listed while any service on it is. */
export class Registrations implements Closable {
  readonly #entries = new Set<Entry>();

  constructor(private readonly application: string) {}

  async add(registry: Registry, instance: Instance): Promise<Closable> {
    const isSame = (each: Entry) =>
      each.registry === registry && each.instance.host === instance.host && each.instance.port === instance.port;
    const group = { kind: 'spring-cloud', application: this.application } as const;
    const entry = [...this.#entries].find(isSame) ?? {
      registry,
      instance,
      listed: registry.registerInstance(group, instance),
      users: 0,
    };
    this.#entries.add(entry);
    entry.users++;
    await entry.listed.catch((error: unknown) => {
      this.#entries.delete(entry);
      throw error;
    });
    let closing: Promise<void> | undefined;
    return { close: () => (closing ??= --entry.users > 0 ? Promise.resolve() : this.#withdraw(entry)) };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#entries].map((entry) => this.#withdraw(entry)));
  }

  async #withdraw(entry: Entry): Promise<void> {
    if (this.#entries.delete(entry)) await (await entry.listed).close();
  }
}
