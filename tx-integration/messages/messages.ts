import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { ResourceManager } from '../client/resource.js';
import { transactionScope, type TransactionScope } from '../context.js';
import { notStarted } from '../errors.js';
import type { SqlDatabase } from '../sql/seam.js';
import type { Background, WorkHost } from '../work/background.js';
import { checkKey } from '../work/checks.js';
import type { Broker, BrokerLink } from './broker.js';
import { databaseBroker } from './database/broker.js';
import { deadLetters, type DeadLetters } from './dead-letters.js';
import { invalidMessage, seal, type Envelope, type Message, type OutgoingMessage } from './envelope.js';
import { Subscriber } from './inbox/subscriber.js';
import { OutboxBranches } from './outbox/branch.js';
import { connectionOf } from './outbox/connection.js';
import { Relay, storedOutcome } from './outbox/relay.js';
import { enqueue, outboxQueue } from './queue.js';
import { deliverySettings, misconfigured, type DeliveryOptions, type DeliverySettings } from './settings.js';
import { startSweeper } from './sweeper.js';

export interface MessagesOptions extends DeliveryOptions {
  /** Without one, messages reach the subscribers that use the same database. */
  readonly broker?: Broker;
  /** For how long a message that comes again is known to have been handled. 30 days. */
  readonly rememberMs?: number;
}

export interface SubscribeOptions extends DeliveryOptions {
  /** Each group gets every message, and its processes share them. Made of the service's name and the topics. */
  readonly group?: string;
}

type Topics = string | readonly string[];
type Handler<Body, Connection> = (message: Message<Body>, connection: Connection) => unknown;

export interface Messages<Connection = unknown> {
  /** Writes messages in the local transaction that is open on a driver's connection, or in an ORM's. Gives their ids. */
  send(transaction: object, message: OutgoingMessage): Promise<string>;
  send(transaction: object, batch: readonly OutgoingMessage[]): Promise<string[]>;
  /** What the handler writes through its connection happens once for each message. If it throws, it is tried again. */
  subscribe<Body = unknown>(
    topics: Topics,
    handler: Handler<Body, Connection>,
    options?: SubscribeOptions,
  ): Promise<void>;
  /** This service's. */
  readonly deadLetters: DeadLetters;
}

interface Running {
  readonly host: WorkHost;
  readonly link: BrokerLink;
  readonly relay: Relay;
  readonly subscribers: Map<string, Subscriber>;
}

const largestBatch = 1000;

/** The outbox and the inbox of one service in one database. */
export class Mailbox implements Messages {
  readonly deadLetters: DeadLetters;
  readonly #database: SqlDatabase;
  readonly #options: MessagesOptions;
  readonly #broker: Broker;
  readonly #branches: OutboxBranches;
  readonly #lasting: ((running: Running) => Subscriber)[] = [];
  #running: Running | undefined;

  constructor(database: SqlDatabase, options: MessagesOptions, resources: ResourceManager, background: Background) {
    const settings = deliverySettings(options);
    const { broker, rememberMs = 30 * 86_400_000 } = options;
    if (!Number.isSafeInteger(rememberMs) || rememberMs < 1)
      throw misconfigured('rememberMs must be a whole number above 0.');
    if (broker !== undefined && typeof broker?.open !== 'function') {
      throw misconfigured('broker must be a broker, or be left out.');
    }
    this.#database = database;
    this.#options = options;
    this.#broker = broker ?? databaseBroker(database, ({ queue }) => this.#running?.subscribers.get(queue)?.wake());
    this.#branches = new OutboxBranches(database, resources, () => this.#running?.relay.expectCommit());
    this.deadLetters = deadLetters(database, () => background.host.service);
    background.whileRunning((host) => this.#start(host, settings, rememberMs));
    // An opener of its own, so that the one above is closed if a subscription is refused.
    background.whileRunning(() => {
      for (const open of this.#lasting) open(this.#running!);
      return { close: async () => {} };
    });
  }

  send(transaction: object, message: OutgoingMessage): Promise<string>;
  send(transaction: object, batch: readonly OutgoingMessage[]): Promise<string[]>;
  async send(transaction: object, given: OutgoingMessage | readonly OutgoingMessage[]): Promise<string | string[]> {
    const envelopes = [given].flat().map(seal);
    if (envelopes.length > largestBatch) throw invalidMessage(`A batch holds at most ${largestBatch} messages.`);
    for (const { topic } of envelopes) this.#checkTopic(topic, 'send', invalidMessage);
    const scope = transactionScope.get();
    const writing = this.#write(transaction, envelopes, scope);
    await (scope?.track(writing) ?? writing);
    return Array.isArray(given) ? envelopes.map(({ id }) => id) : envelopes[0]!.id;
  }

  async subscribe<Body>(
    topics: Topics,
    handler: Handler<Body, unknown>,
    options: SubscribeOptions = {},
  ): Promise<void> {
    const open = this.#subscription(topics, handler as Handler<unknown, unknown>, options);
    const subscriber = this.#running && open(this.#running);
    this.#lasting.push(open);
    await subscriber?.tried;
  }

  /** For a component's handler, which ends with its application. */
  async subscribeUntilStop(
    topics: Topics,
    handler: Handler<unknown, unknown>,
    options: SubscribeOptions,
  ): Promise<void> {
    if (!this.#running) throw notStarted();
    await this.#subscription(topics, handler, options)(this.#running).tried;
  }

  async #write(transaction: object, envelopes: Envelope[], scope: TransactionScope | undefined): Promise<void> {
    if (!this.#running) throw notStarted();
    const { host, relay } = this.#running;
    const connection = await connectionOf(transaction);
    if (envelopes.length === 0) return;
    if (scope) await this.#branches.join(scope, connection);
    const batches = this.#broker.atomicBatches ? [envelopes] : envelopes.map((envelope) => [envelope]);
    await enqueue(connection, { service: host.service, queue: outboxQueue }, batches, scope?.xid);
    if (!scope) relay.expectCommit();
  }

  #subscription(given: Topics, handler: Handler<unknown, unknown>, options: SubscribeOptions) {
    const topics = [given].flat();
    if (topics.length === 0 || typeof handler !== 'function')
      throw misconfigured('subscribe takes topics and a function.');
    for (const topic of topics) this.#checkTopic(topic, 'subscribe', misconfigured);
    const database = this.#database;
    // Handlers that waited for a database's only writer would use up their attempts.
    const concurrency = database.dialect.forUpdate ? 4 : 1;
    const settings = deliverySettings({ ...this.#options, concurrency, ...options });

    return ({ host, link, subscribers }: Running): Subscriber => {
      const group = options.group ?? [host.service, ...topics].join('--').replace(/[^\w-]/g, '_');
      if (
        typeof group !== 'string' ||
        !/^[\w-]{1,120}$/.test(group) ||
        group === outboxQueue ||
        subscribers.has(group)
      ) {
        const rule = 'Give each subscription a group of its own: up to 120 letters, digits, _ and -';
        throw misconfigured(`The group ${group} is taken, or is not a valid name. ${rule}.`);
      }
      const subscription = { group, topics, handler };
      const subscriber = detached(() => new Subscriber({ host, database, settings }, link, subscription));
      subscribers.set(group, subscriber);
      return subscriber;
    };
  }

  #checkTopic(topic: string, use: 'send' | 'subscribe', refuse: (message: string) => Error): void {
    checkKey('The topic', topic, 255);
    const objection = this.#broker.objection(topic, use);
    if (objection !== undefined) throw refuse(`The topic ${topic} cannot be used: ${objection}.`);
  }

  #start(host: WorkHost, settings: DeliverySettings, rememberMs: number): Closable {
    const { service, logger } = host;
    const database = this.#database;
    const link = this.#broker.open({ service, logger, outcome: storedOutcome(database, service) });
    const subscribers = new Map<string, Subscriber>();
    // A new subscriber in this process must not miss what this process sends.
    const subscribed = () => Promise.all([...subscribers.values()].map(({ tried }) => tried));
    const relay = new Relay({ host, database, settings }, link, subscribed);
    const sweeper = startSweeper(host, database, rememberMs);
    this.#running = { host, link, relay, subscribers };
    return {
      close: async () => {
        // Subscribers first: a handler that is under way may still send.
        await Promise.all([...subscribers.values(), sweeper].map((each) => each.close()));
        this.#running = undefined;
        await relay.close().finally(() => link.close());
      },
    };
  }
}
