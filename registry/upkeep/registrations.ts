import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Entry } from '../backend.js';
import { isUnreachable } from '../errors.js';
import { Duty } from './duty.js';
import type { Link } from './link.js';

interface Slot {
  /** The registry shows the last of them, so that a changed entry can be added before the old one is closed. */
  readonly wanted: Entry[];
  readonly duty: Duty;
}

/** Keeps entries listed, and sees a withdrawal through even if it was asked for during an outage. */
export class Registrations {
  readonly #link: Link;
  readonly #slots = new Map<string, Slot>();

  constructor(link: Link) {
    this.#link = link;
  }

  async add(entry: Entry): Promise<Closable> {
    const name = this.#link.backend.slotOf(entry);
    const { wanted, duty } = this.#slots.get(name) ?? this.#openSlot(name);
    wanted.push(entry);
    let closing: Promise<void> | undefined;
    const withdraw = () => {
      wanted.splice(wanted.indexOf(entry), 1);
      return duty.request();
    };
    try {
      await duty.begin();
    } catch (error) {
      await withdraw();
      throw error;
    }
    return { close: () => (closing ??= withdraw()) };
  }

  #openSlot(name: string): Slot {
    const wanted: Entry[] = [];
    /** What the registry may hold: a request that got no answer may have been carried out. */
    let listed: Entry | undefined;
    const duty = new Duty(this.#link, `Registering in ${this.#link.backend.name}`, async (connection) => {
      const latest = wanted.at(-1);
      if (latest) {
        const before = listed;
        listed = latest;
        return connection.put(latest).catch((error: unknown) => {
          if (!isUnreachable(error)) listed = before;
          throw error;
        });
      }
      if (listed) await connection.remove(listed);
      if (wanted.length > 0) return;
      this.#slots.delete(name);
      duty.end();
    });
    const slot = { wanted, duty };
    this.#slots.set(name, slot);
    return slot;
  }
}
