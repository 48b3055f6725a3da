import type { Protocol, ProtocolEnvironment, Transport } from '../call/protocol.js';
import type { Closable } from '../lifecycle/closable.js';
import type { Url } from '../url/url.js';
import { noSuch } from './registries.js';

/** An application's protocols, each opened when it is first used. */
export class Transports implements Closable {
  readonly #open = new Map<string, Transport>();
  /** The address that others dial need not be the one that was bound. */
  readonly #boundByPublished = new Map<string, Url>();

  constructor(
    private readonly protocols: readonly Protocol[],
    private readonly environment: ProtocolEnvironment,
  ) {}

  /** The protocols that may be dialled by a reference that has named these. */
  namesFor(named: readonly string[]): string[] {
    return this.protocols.filter(({ name, onlyByName }) => !onlyByName || named.includes(name)).map(({ name }) => name);
  }

  of(name: string): Transport {
    const known = this.#open.get(name);
    if (known) return known;
    const protocol = this.protocols.find((each) => each.name === name);
    if (!protocol) throw noSuch('protocol', `${name}://`, this.protocols);
    const transport = protocol.open(this.environment);
    this.#open.set(name, transport);
    return transport;
  }

  remember(published: Url, bound: Url): void {
    this.#boundByPublished.set(`${published.protocol}://${published.address}`, bound);
  }

  /** The URL of a service on the server that is published at this address. */
  boundFor(published: Url): Url {
    return this.#boundByPublished.get(`${published.protocol}://${published.address}`) ?? published;
  }

  async drain(ms: number): Promise<void> {
    await Promise.all([...this.#open.values()].map((transport) => transport.drain(ms)));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.values()].map((transport) => transport.close()));
  }
}
