import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { notStarted } from '../errors.js';
import type { SqlSession } from '../sql/seam.js';
import type { Resource, ResourceManager } from './resource.js';

/** Makes a database known to the coordinator, once for each run of the application. A failure is not remembered. */
export class Enlistment<R extends Resource> {
  #isOpen = false;
  #enlisted: Promise<{ resource: R; registration: Closable }> | undefined;

  constructor(
    private readonly resources: Pick<ResourceManager, 'addResource'>,
    private readonly identify: (session: SqlSession) => Promise<R>,
  ) {}

  open(): void {
    this.#isOpen = true;
  }

  /** Asks the database, if it must, through `session`: whoever holds a connection may not wait for a second. */
  async resource(session: SqlSession): Promise<R> {
    if (this.#enlisted === undefined) {
      const resource = await this.identify(session);
      if (!this.#isOpen) throw notStarted();
      this.#enlisted ??= this.resources.addResource(resource).then(
        (registration) => ({ resource, registration }),
        (error: unknown) => {
          this.#enlisted = undefined;
          throw error;
        },
      );
    }
    return (await this.#enlisted).resource;
  }

  /** Gives the resource that it withdrew, if there was one. */
  async close(): Promise<R | undefined> {
    const pending = this.#enlisted?.catch(() => undefined);
    this.#isOpen = false;
    this.#enlisted = undefined;
    const enlisted = await pending;
    await enlisted?.registration.close();
    return enlisted?.resource;
  }
}
