import type { ServiceOptions } from '../config/options.js';
import type { Contract } from '../contract/contract.js';
import { pause } from '../lifecycle/waiting.js';
import type { ExportedService } from './application.js';
import type { Events } from './events.js';
import { ServiceExport } from './export.js';
import type { Surroundings } from './surroundings.js';

/** The services of one application. */
export class Services {
  /** Those that wait for their delay or their port have no handle yet. */
  readonly #services = new Map<ServiceExport, ExportedService | undefined>();
  #online = true;

  constructor(
    private readonly around: Surroundings,
    private readonly events: Events,
    private readonly stopping: AbortSignal,
  ) {}

  get exported(): ExportedService[] {
    return [...this.#services.values()].filter((handle) => handle !== undefined);
  }

  /** Whether every service is exported and listed. */
  get ready(): boolean {
    return this.#online && this.exported.length === this.#services.size;
  }

  /** Checks a service and offers it to the application's own references. `open` then offers it to all others. */
  prepare(contract: Contract, implementation: object, options: ServiceOptions): ServiceExport {
    const service = new ServiceExport(this.around, contract, implementation, options);
    service.offerLocally();
    this.#services.set(service, undefined);
    return service;
  }

  async open(service: ServiceExport): Promise<ExportedService> {
    try {
      if (service.delayMs > 0) await pause(service.delayMs, this.stopping);
      this.stopping.throwIfAborted();
      await service.serve();
      await service.show(this.#online);
    } catch (error) {
      this.#services.delete(service);
      await service.close().catch(() => {}); // the first failure is the one to report
      throw error;
    }
    let closing: Promise<void> | undefined;
    const { contract, urls } = service;
    const handle: ExportedService = { contract, urls, unexport: () => (closing ??= this.#close(service, handle)) };
    this.#services.set(service, handle);
    this.around.logger.info({ service: contract.name, at: urls.map(({ address }) => address) }, 'Exported a service');
    this.events.emit('exported', handle);
    return handle;
  }

  /** Lists every service in its registries, or none. Either way they go on serving. */
  async setOnline(online: boolean): Promise<void> {
    this.#online = online;
    await Promise.all([...this.#services.keys()].map((service) => service.show(online)));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#services].map(([service, handle]) => handle?.unexport() ?? service.close()));
  }

  async #close(service: ServiceExport, handle: ExportedService): Promise<void> {
    this.#services.delete(service);
    await service.close();
    this.events.emit('unexported', handle);
  }
}
