import type { SqlDatabase } from '../sql/seam.js';
import type { Background } from '../work/background.js';
import type { Polling } from '../work/polling.js';
import { Watchers } from '../work/watchers.js';
import type { WorkerOptions } from '../work/worker.js';
import { invalidSaga, type Machine } from './machine.js';
import { startSagaWorker } from './worker.js';

/** Some definitions, and a worker for their sagas for as long as the application runs. */
export class SagaRunner {
  readonly machines: Machine[] = [];
  readonly watchers: Watchers;
  #worker: Polling | undefined;

  constructor(database: SqlDatabase, settings: Required<WorkerOptions>, background: Background) {
    const { machines } = this;
    const watchers = (this.watchers = new Watchers(settings.pollMs));
    background.whileRunning((host) => {
      const worker = (this.#worker = startSagaWorker(
        { ...settings, database, machines, onRest: (id) => watchers.tell(id) },
        host,
      ));
      return { close: () => worker.close().finally(() => ((this.#worker = undefined), watchers.tell())) };
    });
  }

  get running(): boolean {
    return this.#worker !== undefined;
  }

  add(machine: Machine): void {
    const { name, version } = machine;
    if (this.machines.some((other) => other.name === name && other.version === version)) {
      throw invalidSaga(`Version ${version} of the saga ${name} is defined twice.`);
    }
    this.machines.push(machine);
    this.wake();
  }

  wake(afterMs?: number): void {
    this.#worker?.wake(afterMs);
  }
}
