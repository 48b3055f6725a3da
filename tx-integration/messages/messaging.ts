import type { ResourceManager } from '../client/resource.js';
import { sqlDatabase } from '../sql/database.js';
import type { Background } from '../work/background.js';
import { declaredSubscriptions } from './inbox/decorator.js';
import { Mailbox, type Messages, type MessagesOptions } from './messages.js';
import { unwrapped } from '../sql/seam.js';
import { misconfigured } from './settings.js';

/** The mailboxes of one application, and the components that subscribe to them. */
export class Messaging {
  readonly #resources: ResourceManager;
  readonly #background: Background;
  readonly #mailboxes = new Map<object, Mailbox>();

  constructor(resources: ResourceManager, background: Background) {
    this.#resources = resources;
    this.#background = background;
  }

  open<Connection>(target: object, options: MessagesOptions): Messages<Connection> {
    const database = sqlDatabase(target);
    const pool = unwrapped((target as { pool?: object }).pool ?? target);
    if (this.#mailboxes.has(pool)) {
      throw misconfigured('A service has one outbox in a database. Call tx.messages once, and share what it gives.');
    }
    const mailbox = new Mailbox(database, options, this.#resources, this.#background);
    this.#mailboxes.set(pool, mailbox);
    return mailbox as Messages<Connection>;
  }

  async manage(component: object): Promise<void> {
    const subscribing = declaredSubscriptions(component).map(async ({ topics, options, method }) => {
      const found = [...this.#mailboxes.values()].filter((each) => each === (options.messages ?? each));
      if (found.length === 1) return found[0]!.subscribeUntilStop(topics, method(component), options);
      const remedy = found.length === 0 ? 'Call tx.messages(db) first' : 'Say which with its option `messages`';
      throw misconfigured(
        `${component.constructor.name} has @Subscribe, and ${found.length} inboxes to use. ${remedy}.`,
      );
    });
    await Promise.all(subscribing);
  }
}
