import { createClient, type Call } from '../call/client.js';
import { detached } from '../call/context.js';
import type { Class, Components } from '../components/build.js';
import { referencesOf, requireContract, servicesOf } from '../components/decorators.js';
import type { Client, Contract } from '../contract/contract.js';
import { TandemError } from '../errors.js';
import { genericClient, type GenericService } from '../generic/consumer.js';
import { genericContract } from '../generic/methods.js';
import type { Closable } from '../lifecycle/closable.js';
import { within } from '../lifecycle/waiting.js';
import type { Application, ApplicationEvents, ExportedService } from './application.js';
import { Events } from './events.js';
import type { Plugin } from './plugin.js';
import { References } from './references.js';
import { Services } from './services.js';
import type { Surroundings } from './surroundings.js';

/** How long a stop waits for the registries, which may be down. An entry that stays behind lapses with its session. */
const unregisterMs = 3000;

export class RunningApplication implements Application {
  readonly name: string;
  /** Those that have started, and so must be stopped. */
  readonly startedPlugins: Plugin[] = [];
  readonly #around: Surroundings;
  readonly #opened: Closable;
  readonly #shutwaitMs: number;
  readonly #events: Events;
  readonly #services: Services;
  readonly #references: References;
  readonly #managed = new WeakSet<object>();
  /** Exports and references that are being opened. A stop waits for them, or they would outlive it. */
  readonly #opening = new Set<Promise<unknown>>();
  readonly #stopping = new AbortController();
  #components: Components = new Map();
  #started = false;
  #stopped: Promise<void> | undefined;

  /** `opened` holds what `around` has open. It is closed last. */
  constructor(around: Surroundings, opened: Closable) {
    const { application } = around.configuration;
    this.name = application.get('application') ?? '';
    this.#shutwaitMs = application.integer('shutwait', 10_000);
    this.#around = around;
    this.#opened = opened;
    this.#events = new Events(around.logger);
    this.#services = new Services(around, this.#events, this.#stopping.signal);
    this.#references = new References(around, this.#events);
  }

  get services(): readonly ExportedService[] {
    return this.#services.exported;
  }

  get started(): boolean {
    return this.#started;
  }

  /** Whether it has started, lists all its services and is not stopping. */
  get ready(): boolean {
    return this.#started && this.#services.ready;
  }

  async setOnline(online: boolean): Promise<void> {
    this.#stopping.signal.throwIfAborted();
    await this.#services.setOnline(online);
  }

  /**
   * Every component has its references before any can be called, and nothing is registered until they are checked.
   * A service with a `delay` is not waited for.
   */
  async startComponents(components: Components): Promise<void> {
    this.#components = components;
    const instances = [...new Set(components.values())];
    const clients: object[] = [];
    for (const instance of instances) {
      for (const { contract, options, assign } of referencesOf(instance)) {
        clients.push(await this.#references.open(contract, options, (call) => createClient(contract, call)));
        assign(instance, clients.at(-1));
      }
    }
    for (const instance of instances) await this.#manage(instance);
    const services = instances.flatMap((instance) =>
      servicesOf(instance).map(({ contract, options }) => this.#services.prepare(contract, instance, options)),
    );
    await Promise.all(clients.map((client) => this.#references.check(client)));
    for (const service of services) {
      const opening = this.#open(() => this.#services.open(service));
      if (service.delayMs <= 0) await opening;
      else opening.catch((err: unknown) => this.#failedLate(err, service.contract));
    }
    this.#started = true;
  }

  export(contract: Contract, implementation: object, options: object = {}): Promise<ExportedService> {
    return this.#open(async () => {
      requireContract(contract, 'export()');
      if (Object(implementation) === implementation) await this.#manage(implementation);
      return this.#services.open(this.#services.prepare(contract, implementation, options));
    });
  }

  reference<C extends Contract>(contract: C, options: object = {}): Promise<Client<C>> {
    return this.#open(async () => {
      requireContract(contract, 'reference()');
      return this.#refer(contract, options, (call) => createClient(contract, call));
    });
  }

  generic(interfaceName: string, options: object = {}): Promise<GenericService> {
    return this.#open(async () => this.#refer(genericContract(interfaceName), options, genericClient));
  }

  release(client: object): Promise<void> {
    return this.#references.release(client);
  }

  get<T>(component: Class<T>): T {
    const instance = this.#components.get(component);
    if (instance) return instance as T;
    const message = `${component?.name} is not a component of ${this.name}. Add it to the components of start().`;
    throw new TandemError('COMPONENT_INVALID', message);
  }

  on<E extends keyof ApplicationEvents>(event: E, listener: (...details: ApplicationEvents[E]) => void): () => void {
    return this.#events.on(event, listener);
  }

  stop(): Promise<void> {
    return (this.#stopped ??= detached(() => this.#stop()));
  }

  /** Takes every step whatever becomes of the others, so that nothing stays open. */
  async #stop(): Promise<void> {
    const { transports, logger } = this.#around;
    const step = (name: string, work: Promise<unknown> | undefined, ms = Infinity) => {
      const late = () => new Error(`it took more than ${Math.round(ms)} ms`);
      const bounded = work && ms < Infinity ? within(ms, work, late) : work;
      return bounded?.catch((err: unknown) => logger.warn({ err, step: name }, 'A step of the stop failed'));
    };
    this.#stopping.abort(new TandemError('CLOSED', `The application ${this.name} has been stopped.`));
    await Promise.allSettled(this.#opening);

    await step('unregister', this.#services.setOnline(false), unregisterMs);
    const deadline = performance.now() + this.#shutwaitMs;
    await step('drain', transports.drain(this.#shutwaitMs));
    for (const plugin of this.startedPlugins.toReversed()) await step(plugin.name, (async () => plugin.stop?.())());
    await step('close references', this.#references.close(), Math.max(deadline - performance.now(), unregisterMs));
    await step('close services', this.#services.close(), unregisterMs);
    await step('close connections', this.#opened.close());
    this.#events.emit('stopped');
  }

  async #refer<T extends object>(contract: Contract, options: object, create: (call: Call) => T): Promise<T> {
    const client = await this.#references.open(contract, options, create);
    await this.#references.check(client);
    return client as T;
  }

  /** Outside the caller's context, which the sockets and timers that it starts must not inherit. */
  async #open<T>(open: () => Promise<T>): Promise<T> {
    this.#stopping.signal.throwIfAborted();
    const opening = detached(open);
    this.#opening.add(opening);
    return opening.finally(() => this.#opening.delete(opening));
  }

  async #manage(component: object): Promise<void> {
    if (this.#managed.has(component)) return;
    for (const plugin of this.#around.plugins) await plugin.manage?.(component);
    this.#managed.add(component);
  }

  #failedLate(err: unknown, { name }: Contract): void {
    if (this.#stopping.signal.aborted) return;
    this.#started = false;
    this.#around.logger.error({ err, service: name }, 'A delayed service could not be exported');
  }
}
