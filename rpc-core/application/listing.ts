import type { Closable } from '../lifecycle/closable.js';
import type { Url } from '../url/url.js';

/** One provider's entry in one registry. It follows what is wanted of it, one change at a time. */
export class Listing {
  #url: Url;
  #wanted = false;
  #listed: { text: string; registration: Closable } | undefined;
  #lastChange: Promise<unknown> = Promise.resolve();

  constructor(
    url: Url,
    private readonly publish: (url: Url) => Promise<Closable>,
  ) {
    this.#url = url;
  }

  show(wanted: boolean): Promise<void> {
    this.#wanted = wanted;
    return this.#follow();
  }

  change(url: Url): Promise<void> {
    this.#url = url;
    return this.#follow();
  }

  #follow(): Promise<void> {
    const change = this.#lastChange.then(() => this.#update());
    this.#lastChange = change.catch(() => {}); // its own caller hears of it
    return change;
  }

  /** The new entry comes before the old one goes, so that consumers never see the provider missing. */
  async #update(): Promise<void> {
    const old = this.#listed;
    const text = this.#wanted ? this.#url.toString() : undefined;
    if (text === old?.text) return;
    this.#listed = text === undefined ? undefined : { text, registration: await this.publish(this.#url) };
    await old?.registration.close();
  }
}
