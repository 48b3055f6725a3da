import type { Call } from '../call/client.js';
import type { ReferenceOptions } from '../config/options.js';
import type { Contract } from '../contract/contract.js';
import { TandemError } from '../errors.js';
import type { Events } from './events.js';
import { openReference, type OpenReference } from './reference.js';
import type { Surroundings } from './surroundings.js';

/** The references of one application, by the clients that it has handed out. */
export class References {
  readonly #open = new Set<OpenReference>();
  readonly #byClient = new WeakMap<object, OpenReference>();

  constructor(
    private readonly around: Surroundings,
    private readonly events: Events,
  ) {}

  /** Gives a client that works, but whose providers have yet to be checked. */
  async open(contract: Contract, options: ReferenceOptions, createClient: (call: Call) => object): Promise<object> {
    const reference = await openReference(this.around, contract, options);
    try {
      const remote = createClient(reference.call);
      const client = options.stub ? stubAround(remote, options.stub, contract) : remote;
      this.#open.add(reference);
      this.#byClient.set(client, reference);
      return client;
    } catch (error) {
      await reference.close();
      throw error;
    }
  }

  /** Closes the reference if it fails. */
  async check(client: object): Promise<void> {
    const reference = this.#referenceOf(client);
    try {
      await reference.check();
    } catch (error) {
      this.#open.delete(reference);
      await reference.close();
      throw error;
    }
    this.events.emit('referenced', reference.url);
  }

  async release(client: object): Promise<void> {
    await this.#close(this.#referenceOf(client));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open].map((reference) => this.#close(reference)));
  }

  async #close(reference: OpenReference): Promise<void> {
    const wasOpen = this.#open.delete(reference);
    await reference.close();
    if (wasOpen) this.events.emit('released', reference.url);
  }

  #referenceOf(client: object): OpenReference {
    const reference = this.#byClient.get(client);
    if (reference) return reference;
    throw new TandemError('UNKNOWN_CLIENT', 'This object is not a client that this application has made.');
  }
}

function stubAround(remote: object, Stub: new (remote: object) => object, { name }: Contract): object {
  const invalid = (reason: string) => new TandemError('CONFIG_INVALID', `The stub of ${name} ${reason}.`);
  if (typeof Stub !== 'function') throw invalid('must be a class whose constructor takes the client');
  const stub = new Stub(remote) as Record<string, unknown>;
  const missing = Object.keys(remote).filter((key) => typeof stub[key] !== 'function');
  if (missing.length > 0) throw invalid(`lacks ${missing.join(', ')}`);
  return stub;
}
