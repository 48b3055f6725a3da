import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { SeataClient } from '../client/client.js';
import { TransactionError } from '../errors.js';
import { noFence, TccAction, type TccDefinition } from './action.js';
import { SqlFence } from './fence.js';

/** The TCC actions of one application, and their fences. */
export class TccActions {
  readonly #client: SeataClient;
  readonly #fences = new Map<object, SqlFence>();
  readonly #names = new Set<string>();

  constructor(client: SeataClient) {
    this.#client = client;
  }

  fence(target: object): SqlFence {
    const known = this.#fences.get(target);
    if (known) return known;
    const fence = new SqlFence(target, this.#client);
    this.#fences.set(target, fence);
    this.#client.whileRunning(async () => fence.keepPurged());
    return fence;
  }

  /** An action for as long as the plugin lasts. */
  define(definition: TccDefinition): TccAction {
    const action = this.#create(definition);
    this.#client.whileRunning(() => this.#client.addResource(action));
    return action;
  }

  /** An action of a component, which ends with its application. */
  async adopt(definition: TccDefinition, methods: string[]): Promise<TccAction> {
    const action = this.#create(definition, methods);
    const forget: Closable = { close: async () => void this.#names.delete(action.id) };
    await this.#client.untilStop(async () => forget);
    await this.#client.untilStop(() => this.#client.addResource(action));
    return action;
  }

  #create(definition: TccDefinition, methods?: string[]): TccAction {
    const fence = definition.fence === undefined ? noFence : this.fence(definition.fence);
    const action = new TccAction(definition, fence, this.#client, methods);
    if (this.#names.has(action.id)) {
      throw new TransactionError('TCC_INVALID', `Two TCC actions are called ${action.id}. Give each its own name.`);
    }
    this.#names.add(action.id);
    return action;
  }
}
