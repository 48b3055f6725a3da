import { detached } from '../../rpc-core/call/context.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { pause, retry, within } from '../../rpc-core/lifecycle/waiting.js';
import { TransactionError } from '../errors.js';
import { codeOf, type SqlSession } from '../sql/seam.js';
import { AtResource, type AtSetup } from './resource.js';

const startWaitsMs = 5000;
const sweepEveryMs = 3_600_000;

/**
 * Keeps a database known to the coordinator while the application runs, so that phase two arrives even if this
 * process never writes. A database that is down, or has no tables yet, is tried again until it answers.
 */
export class Enlistment {
  readonly #setup: AtSetup;
  #running: AbortController | undefined;
  #enlisted: Promise<{ resource: AtResource; registration: Closable }> | undefined;

  constructor(setup: AtSetup, closeDatabase?: () => Promise<void>) {
    this.#setup = setup;
    setup.resources.whileRunning(() => detached(() => this.#start(closeDatabase)));
  }

  /** Asks the database, if it must, through `session`: whoever holds a connection may not wait for a second. */
  async resource(session: SqlSession): Promise<AtResource> {
    if (this.#enlisted === undefined) {
      const resource = await AtResource.identify(this.#setup, session);
      if (!this.#running) throw notRunning();
      this.#enlisted ??= this.#setup.resources.addResource(resource).then(
        (registration) => ({ resource, registration }),
        (error: unknown) => {
          this.#enlisted = undefined;
          throw error;
        },
      );
    }
    return (await this.#enlisted).resource;
  }

  async #start(closeDatabase?: () => Promise<void>): Promise<Closable> {
    const running = (this.#running = new AbortController());
    const firstTry = new Promise<void>((triedOnce) => void this.#keepUp(running.signal, triedOnce));
    await within(startWaitsMs, firstTry, () => new Error()).catch(() => {});
    return {
      close: async () => {
        running.abort();
        const enlisted = this.#enlisted?.catch(() => undefined);
        this.#running = this.#enlisted = undefined;
        await (await enlisted)?.registration.close();
        await (await enlisted)?.resource.cleaner.idle();
        await closeDatabase?.();
      },
    };
  }

  async #keepUp(signal: AbortSignal, triedOnce: () => void): Promise<void> {
    const { database, resources } = this.#setup;
    const onFailure = (err: unknown, failures: number) => {
      triedOnce();
      // Tables are often created just after the start.
      if (failures !== (codeOf(err) === 'SCHEMA_MISSING' ? 8 : 1)) return;
      resources.logger.warn({ err }, 'A database under AT cannot take part in transactions yet. Trying again.');
    };
    const backoff = { firstMs: 100, longestMs: 10_000, signal, onFailure };
    const resource = await retry(() => this.resource(database), backoff).catch(() => undefined);
    triedOnce();
    while (resource && (await pause(sweepEveryMs, signal))) {
      await resource.cleaner.deleteOldBarriers(signal).catch((err: unknown) => {
        resources.logger.warn({ err, resourceId: resource.id }, 'Old rows of the undo log could not be deleted.');
      });
    }
  }
}

function notRunning(): TransactionError {
  const message = 'This database was wrapped by a transactions() plugin that is not running. Pass it to start().';
  return new TransactionError('NOT_STARTED', message);
}
