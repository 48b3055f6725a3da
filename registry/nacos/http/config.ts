import type { Interest } from '../../backend.js';
import { Interests } from '../../interests.js';
import { repeat } from '../../repeat.js';
import { describe, type HttpReply } from '../http-port.js';
import { Refusal, type Server } from '../server.js';
import { formatItem, isLostRace, md5Of, type Item } from '../transport.js';
import { askV1 } from './api.js';

const path = 'cs/configs';
/** The least that Nacos allows. It can miss a change made just as a poll begins, which only the next poll then finds. */
const holdMs = 10_500;
const [fieldEnd, itemEnd] = ['\x02', '\x01'];

/**
 * The config service over the v1 API. The `nacos` package has no part in it: its client has no compare-and-set, calls
 * a failed write a success, and answers a failed read from a copy that it keeps on disk.
 */
export class HttpConfig {
  readonly #server: Server;
  readonly #interests = new Interests((topic) => this.#digests.delete(topic));
  /** What was last read of each watched item. One that has changed is left out until it is read again. */
  readonly #digests = new Map<string, string>();
  #poll = new AbortController();

  constructor(server: Server) {
    this.#server = server;
    repeat(server, 100, () => this.#awaitChanges());
  }

  async get(item: Item, interest?: Interest): Promise<string | undefined> {
    const request = {
      method: 'GET',
      path,
      query: this.#name(item),
      expects: ({ status }: HttpReply) => status === 404,
    };
    const reply = await askV1(this.#server, `reading ${formatItem(item)}`, request, (reply) => reply);
    const content = reply.status === 200 ? reply.text : undefined;
    if (interest && !interest.signal.aborted) {
      const topic = `${item.dataId}${fieldEnd}${item.group}`;
      const md5 = (content !== undefined && reply.headers['content-md5']?.toString()) || md5Of(content);
      const known = this.#digests.get(topic);
      // Another watch of this item has read something else, and one of the two is behind.
      if (known !== undefined && known !== md5) this.#interests.notify(topic);
      if (known !== md5) this.#poll.abort();
      this.#interests.add(topic, interest);
      this.#digests.set(topic, md5);
    }
    return content;
  }

  publish(item: Item, content: string, casMd5?: string): Promise<boolean> {
    const expects = ({ text }: HttpReply) => casMd5 !== undefined && isLostRace(text);
    const headers = casMd5 === undefined ? undefined : { casMd5 };
    const request = { method: 'POST', path, form: { ...this.#name(item), content }, headers, expects };
    return askV1(this.#server, `writing ${formatItem(item)}`, request, (reply) => !expects(reply) && isDone(reply));
  }

  async remove(item: Item): Promise<void> {
    await askV1(
      this.#server,
      `deleting ${formatItem(item)}`,
      { method: 'DELETE', path, query: this.#name(item) },
      isDone,
    );
  }

  #name({ dataId, group }: Item): Record<string, string> {
    const { tenant } = this.#server.settings;
    return { dataId, group, ...(tenant && { tenant }) };
  }

  /** One long poll for all items. It is called off and made anew when the list of them grows. */
  async #awaitChanges(): Promise<void> {
    if (this.#digests.size === 0) return;
    const { signal } = (this.#poll = new AbortController());
    const { tenant } = this.#server.settings;
    const lines = [...this.#digests].map(([topic, md5]) => [topic, md5, ...(tenant ? [tenant] : [])].join(fieldEnd));
    const request = {
      method: 'POST',
      path: `${path}/listener`,
      query: tenant ? { tenant } : undefined,
      form: { 'Listening-Configs': lines.map((line) => line + itemEnd).join('') },
      headers: { 'long-pulling-timeout': String(holdMs) },
      holdMs,
      signal,
    };
    try {
      const changed = await askV1(this.#server, 'watching settings', request, ({ text }) =>
        decodeURIComponent(text.trim()),
      );
      for (const line of changed.split(itemEnd)) {
        const topic = line.split(fieldEnd, 2).join(fieldEnd);
        this.#digests.delete(topic);
        this.#interests.notify(topic);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }
}

function isDone(reply: HttpReply): true {
  if (reply.text.trim() !== 'true') throw new Refusal(describe(reply));
  return true;
}
