import type { Lease } from '../../work/leases.js';
import { loadValue, storeValue } from '../../work/values.js';
import type { Machine, Performed, Scope, Task } from '../machine.js';
import type { SagaRow } from '../tables.js';
import { attempt, interrupted, storeError } from './attempt.js';
import { Halt, StepFailure } from './endings.js';
import type { Entry, Journal, Place } from './journal.js';
import type { StepError } from './step-error.js';

/** The machine's `recover`, or `back` once no step may begin. */
export type Course = Machine['recover'] | 'back';

type Spot = Omit<Place, 'kind'>;

/** One pass over a claimed saga: it replays what the journal holds, and then does what is left. */
export class Execution {
  readonly #journal: Journal;
  readonly #lease: Lease<SagaRow>;
  readonly #course: Course;
  readonly #stopping: AbortSignal;
  readonly #visited = new Set<Entry>();
  /** The steps that may have had an effect, and have a compensation that has not run. */
  readonly #owed = new Map<Entry, Task>();

  constructor(journal: Journal, lease: Lease<SagaRow>, course: Course, stopping: AbortSignal) {
    this.#journal = journal;
    this.#lease = lease;
    this.#course = course;
    this.#stopping = stopping;
  }

  get owesCompensation(): boolean {
    return this.#owed.size > 0;
  }

  /** Steps that may have had an effect, and that the definition no longer leads to. */
  get strays(): Entry[] {
    const stray = (entry: Entry) => entry.kind === 'step' && entry.status !== 'failed' && !this.#visited.has(entry);
    return this.#journal.entries.filter(stray);
  }

  scope(spot?: Spot): Scope {
    const here = spot ?? { name: '', node: '' };
    const { id, business_key } = this.#lease.row;
    const below = () => [...this.#owed.keys()].filter(({ name }) => !spot || `${name}/`.startsWith(`${spot.name}/`));
    return {
      sagaId: id,
      businessKey: business_key ?? undefined,
      at: (name, node = name) => {
        const part = name.replace(/[%/]/g, encodeURIComponent);
        return this.scope(spot ? { name: `${spot.name}/${part}`, node: spot.node } : { name: part, node });
      },
      perform: (task) => this.#step(this.#journal.entry({ ...here, kind: 'step' }), task),
      performCompensation: (task) => this.#compensation(here, task),
      decide: (ask) => this.#decide(this.#journal.entry({ ...here, kind: 'decision' }), ask),
      compensate: async () => {
        for (const entry of below().sort((a, b) => b.ordinal - a.ordinal)) {
          await this.#compensation({ name: entry.name, node: entry.node }, this.#owed.get(entry)!);
          this.#owed.delete(entry);
        }
      },
      keep: () => below().forEach((entry) => this.#owed.delete(entry)),
    };
  }

  async #step(entry: Entry, task: Task): Promise<Performed> {
    this.#visited.add(entry);
    const goingBack = this.#course === 'back';
    if (entry.status === 'running' && this.#course !== 'forward') {
      await this.#journal.write(entry, { status: 'unknown', in_doubt: 1, error: storeError(interrupted()) });
    }
    if (entry.status === 'retrying' && goingBack) {
      if (entry.attempts === 0) throw this.#turnBack();
      await this.#journal.write(entry, { status: entry.in_doubt ? 'unknown' : 'failed' });
    }
    await this.#finish(entry, task);

    const performed = {
      status: entry.status as Performed['status'],
      output: loadValue(entry.output),
      key: this.#key(entry),
    };
    if (entry.status !== 'failed' && task.compensation) {
      this.#owed.set(entry, task.compensation({ ...performed, output: loadValue(entry.output) }));
    }
    if (entry.error === null || entry.status === 'skipped') return performed;
    const failure = new StepFailure(entry.name, loadValue<StepError>(entry.error), [entry.ordinal]);
    if (failure.error.code !== 'SAGA_INTERRUPTED' || this.#course === 'forward') throw failure;
    throw new Halt({ to: 'turn back', reason: failure.message });
  }

  async #compensation(spot: Spot, task: Task): Promise<void> {
    const entry = this.#journal.entry({ ...spot, kind: 'compensation' });
    await this.#finish(entry, task);
    if (entry.status === 'succeeded' || entry.status === 'skipped') return;
    const reason = `The compensation of ${entry.name} gave up: ${loadValue<StepError>(entry.error).message}`;
    throw new Halt({ to: 'operator', blockage: { reason, compensating: true, ordinals: [entry.ordinal] } });
  }

  async #finish(entry: Entry, task: Task): Promise<void> {
    if (entry.status !== 'running' && entry.status !== 'retrying') return;
    if (this.#stopping.aborted) throw new Halt({ to: 'wait', ms: 0 });
    const { row, signal } = this.#lease;
    const saga = { sagaId: row.id, businessKey: row.business_key ?? undefined, signal };
    await attempt(this.#journal, entry, task, { ...saga, key: this.#key(entry), attempt: entry.attempts + 1 });
  }

  async #decide<T>(entry: Entry, ask: () => T): Promise<T> {
    if (entry.attempts === 0) {
      if (this.#course === 'back') throw this.#turnBack();
      const output = storeValue(`The answer of ${entry.name}`, await ask());
      await this.#journal.write(entry, { status: 'succeeded', attempts: 1, output });
    }
    return loadValue<T>(entry.output);
  }

  #key(entry: Entry): string {
    return `${this.#lease.row.nonce}.${entry.ordinal}`;
  }

  #turnBack(): Halt {
    return new Halt({ to: 'turn back', reason: 'It is going back.' });
  }
}
