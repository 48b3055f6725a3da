import type { PluginHost } from '../../rpc-core/application/plugin.js';
import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { within } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';
import { notStarted } from '../errors.js';
import type { TransactionsOptions } from '../options.js';
import { raise, type Alert } from './alerts.js';
import { workMetrics, type WorkMetrics } from './metrics.js';
import { checkKey } from './checks.js';

/** What sagas, messages and jobs get from the running application. */
export interface WorkHost {
  /** Keys every row, so that services can share a database. */
  readonly service: string;
  readonly logger: Logger;
  readonly metrics: WorkMetrics;
  /** Logs it and calls the user's hook. Never rejects. */
  alert(alert: Omit<Alert, 'service'>): Promise<void>;
}

type Opener = (host: WorkHost) => Closable;

/** The workers of one application. They may be declared before it starts, and run until it stops. */
export class Background {
  readonly #options: TransactionsOptions;
  readonly #openers: Opener[] = [];
  #running: { readonly host: WorkHost; readonly opened: Closable[]; readonly waitMs: number } | undefined;

  constructor(options: TransactionsOptions) {
    this.#options = options;
  }

  /** @throws `NOT_STARTED` */
  get host(): WorkHost {
    if (this.#running) return this.#running.host;
    throw notStarted();
  }

  /** Calls `open` at each start, and at once if the application runs. What it gives is closed at the stop. */
  whileRunning(open: Opener): void {
    if (this.#running) this.#open(open);
    this.#openers.push(open);
  }

  async start({ name, logger, metrics, properties }: PluginHost): Promise<void> {
    const { applicationId: service = name, onAlert } = this.#options;
    const host: WorkHost = {
      service,
      logger,
      metrics: await workMetrics(metrics, logger),
      alert: (alert) => raise({ ...alert, service }, onAlert, logger),
    };
    this.#running = { host, opened: [], waitMs: Number(properties.get('dubbo.application.shutwait') ?? 10_000) };
    for (const open of this.#openers) this.#open(open);
  }

  async stop(): Promise<void> {
    if (!this.#running) return;
    const { host, opened, waitMs } = this.#running;
    const closing = opened.splice(0).map((worker) =>
      within(waitMs, worker.close(), () => new Error(`It took more than ${waitMs} ms.`)).catch((err: unknown) => {
        host.logger.warn({ err }, 'A worker did not stop cleanly; another will take over its work');
      }),
    );
    await Promise.all(closing);
    this.#running = undefined;
  }

  #open(open: Opener): void {
    const { host, opened } = this.#running!;
    checkKey("The application's name", host.service, 128);
    opened.push(detached(() => open(host)));
  }
}
