import type { PluginHost } from '../../rpc-core/application/plugin.js';
import { detached } from '../../rpc-core/call/context.js';
import { Closables, type Closable } from '../../rpc-core/lifecycle/closable.js';
import { Underway } from '../../rpc-core/lifecycle/underway.js';
import { within } from '../../rpc-core/lifecycle/waiting.js';
import { jsonLogger, type Logger } from '../../rpc-core/logger.js';
import type { LockRetry } from '../context.js';
import { notStarted, TransactionError } from '../errors.js';
import type { Observer } from '../metrics/observer.js';
import type { TransactionsOptions } from '../options.js';
import { WrappedPools } from '../pools/wrapped.js';
import { SeataProperties } from '../settings/properties.js';
import type { Branch, BranchStatus, GlobalStatus } from '../wire/messages.js';
import { refusal } from './failures.js';
import { phaseTwoHandlers } from './phase-two.js';
import type { Resource, ResourceManager } from './resource.js';
import { openSession, type Session } from './session.js';

type Opener = () => Promise<Closable>;

/** The Seata client of one application. It exists before that starts, since pools and actions are declared earlier. */
export class SeataClient implements ResourceManager {
  readonly logger: Logger;
  readonly settings = new SeataProperties([{ get: (key) => this.#session?.properties.get(key) }]);
  /** Transactions that began here, and phase two: a stop waits for both. */
  readonly underway = new Underway();
  readonly pools = new WrappedPools();
  readonly #openers: Opener[] = [];
  /** The newest of several with one id and type serves them all. */
  readonly #resources = new Map<string, Resource[]>();
  #running: { readonly host: PluginHost; readonly opened: Closables } | undefined;
  #session: Session | undefined;

  constructor(readonly options: TransactionsOptions) {
    const beforeStart = jsonLogger();
    const at = (level: keyof Logger): Logger['info'] => {
      return (fields, message) => (this.#running?.host.logger ?? beforeStart)[level](fields, message);
    };
    this.logger = { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  }

  /** @throws `NOT_STARTED` */
  get session(): Session {
    if (this.#session) return this.#session;
    throw notStarted();
  }

  /** The session, for something that cannot be done without a coordinator. */
  get enabledSession(): Session {
    if (this.session.settings.enabled) return this.session;
    const message = 'Global transactions are disabled in this application, so it cannot take part in one.';
    throw new TransactionError('TRANSACTIONS_DISABLED', `${message} See seata.enabled and disableGlobalTransaction.`);
  }

  /** Undefined while metrics are off, and while the application is not running. */
  get metrics(): Observer | undefined {
    return this.#session?.metrics;
  }

  get lockRetry(): LockRetry {
    return this.session.settings.lockRetry;
  }

  async start(host: PluginHost): Promise<void> {
    if (this.#running) {
      throw new TransactionError(
        'ALREADY_STARTED',
        'This plugin serves another application. Call transactions() for each.',
      );
    }
    const opened = new Closables();
    this.#running = { host, opened };
    opened.add({ close: async () => void (this.#running = this.#session = undefined) });
    const find = ({ resourceId, branchType }: Branch) =>
      this.#resources.get(resourceId)?.findLast(({ type }) => type === branchType);
    const handlers = phaseTwoHandlers(find, this.underway, this.logger, () => this.metrics);
    const resourceIds = () => [...this.#resources.keys()];
    await opened.closeOnFailure(async () => {
      this.#session = await openSession(host, this.options, { handlers, resourceIds, pools: this.pools }, opened);
      for (const open of [...this.#openers]) opened.add(await open());
    });
  }

  async stop(): Promise<void> {
    if (!this.#running) return;
    const { host, opened } = this.#running;
    const waitMs = Number(host.properties.get('dubbo.application.shutwait') ?? 10_000);
    await within(waitMs, this.underway.settled(), () => new Error()).catch(() => {
      this.logger.warn({ waitMs }, 'Stopping with transactions under way; the coordinator will finish them');
    });
    await opened.close();
  }

  whileRunning(open: Opener): void {
    this.#openers.push(open);
    if (!this.#session) return;
    const opening = detached(open).catch((err: unknown) =>
      this.logger.error({ err }, 'A resource could not be opened'),
    );
    this.#running!.opened.add({ close: async () => (await opening)?.close() });
  }

  /** As `whileRunning`, for this run of the application alone. */
  async untilStop(open: Opener): Promise<void> {
    if (!this.#running) throw notStarted();
    this.#running.opened.add(await open());
  }

  async addResource(resource: Resource): Promise<Closable> {
    const { id } = resource;
    if (!/^[^,]{1,256}$/.test(id)) {
      const message = `The resource id ${JSON.stringify(id)} must have 1 to 256 characters, and no comma.`;
      throw new TransactionError('CONFIG_INVALID', message);
    }
    const { coordinators } = this.session;
    this.#resources.set(id, [...(this.#resources.get(id) ?? []), resource]);
    await coordinators.announce(id);
    return {
      close: async () => {
        const rest = this.#resources.get(id)?.filter((other) => other !== resource) ?? [];
        if (rest.length > 0) this.#resources.set(id, rest);
        else this.#resources.delete(id);
      },
    };
  }

  async registerBranch(
    { id: resourceId, type: branchType }: Resource,
    xid: string,
    { lockKey = '', applicationData = '' }: { lockKey?: string; applicationData?: string },
  ): Promise<bigint> {
    const { coordinators, settings } = this.enabledSession;
    const request = { xid, branchType, resourceId, lockKey, applicationData };
    // Once only: a repeat could enlist a second branch.
    const asking = { xid, timeoutMs: settings.resourceTimeoutMs, attempts: 1 };
    const registering = coordinators.ask('branchRegister', request, asking).then(({ failure, branchId }) => {
      if (failure) throw refusal(`enlist ${resourceId} in ${xid}`, failure, xid);
      return branchId;
    });
    return this.metrics?.branch('register', request, registering) ?? registering;
  }

  async reportBranch(branch: Branch, status: BranchStatus): Promise<void> {
    const { coordinators, settings } = this.enabledSession;
    const { xid, branchId } = branch;
    const asking = { xid, timeoutMs: settings.resourceTimeoutMs, attempts: settings.reportAttempts };
    const reporting = coordinators.ask('branchReport', { ...branch, status }, asking).then(({ failure }) => {
      if (failure) throw refusal(`take the report on branch ${branchId} of ${xid}`, failure, xid);
    });
    return this.metrics?.branch('report', branch, reporting) ?? reporting;
  }

  async lockable({ id, type }: Resource, xid: string | undefined, lockKey: string): Promise<boolean> {
    const { coordinators, settings } = this.enabledSession;
    const request = { xid: xid ?? '', branchType: type, resourceId: id, lockKey, applicationData: '' };
    const asking = { xid, timeoutMs: settings.resourceTimeoutMs, attempts: 2 };
    const { failure, lockable } = await coordinators.ask('lockQuery', request, asking);
    if (failure) throw refusal(`check the locks of ${id}`, failure, xid);
    return lockable;
  }

  async status(xid: string): Promise<GlobalStatus> {
    const { coordinators, settings } = this.enabledSession;
    const asking = { xid, timeoutMs: settings.managerTimeoutMs, attempts: 2 };
    const { failure, status } = await coordinators.ask('globalStatus', { xid, extraData: '' }, asking);
    if (failure) throw refusal(`tell the status of ${xid}`, failure, xid);
    return status;
  }
}
