import { checkKey, wholeNumber } from '../work/checks.js';
import { copyValue } from '../work/values.js';
import { inWaves, StepFailure } from './engine/endings.js';
import type { StepError } from './engine/step-error.js';
import { checkIdentity, invalidSaga, patientAttempts, retryRule } from './machine.js';
import type { Attempt, Machine, OutlineNode, RetryOptions, Scope, Task } from './machine.js';

export interface SagaOptions {
  /** Sagas that have begun need their version to stay defined. `1`. */
  readonly version?: string;
  /**
   * What follows a step that fails for good, or whose process dies. `compensate`, the default, undoes the saga.
   * `forward` runs an interrupted step again, and leaves a failed one to an operator.
   */
  readonly recover?: 'compensate' | 'forward';
}

/** The saga's input, and the outputs of its earlier steps by name. */
export interface SoFar<Input, Results> {
  readonly input: Input;
  readonly results: Results;
}

export interface Step<Given, Output> {
  run(step: Given & Attempt): Output | PromiseLike<Output>;
  /** Also runs for a step that threw or was interrupted. Then `output` is undefined, and there may be nothing to undo. */
  compensate?(step: Given & Attempt & { readonly output: Output | undefined; readonly stepKey: string }): unknown;
  /** One attempt, or ten in a saga that recovers forward. */
  readonly retry?: RetryOptions;
  /** Ten attempts. */
  readonly retryCompensation?: RetryOptions;
  /** True for an error that proves there is nothing to undo. */
  hadNoEffect?(error: unknown): boolean;
  /** Gives an output in place of the last attempt's error, or throws. */
  catch?(error: StepError): NoInfer<Output>;
}

type With<Results, Name extends string, Output> = Results & { readonly [Key in Name]: Output };
type Anything = SoFar<unknown, Record<string, unknown>>;
type Part = Omit<OutlineNode, 'next'> & { run(scope: Scope, soFar: Anything): Promise<unknown> };

export const machineOf = Symbol('tandem.machine');

/** Each method gives a new definition, with one more step at its end. */
export class SagaDefinition<Input, Results> {
  readonly #head: Pick<Machine, 'name' | 'version' | 'recover'>;
  readonly #parts: readonly Part[];

  constructor(head: Pick<Machine, 'name' | 'version' | 'recover'>, parts: readonly Part[]) {
    this.#head = head;
    this.#parts = parts;
  }

  /** With `when`, a choice: the step runs only if that gives true. */
  step<Name extends string, Output>(
    name: Name,
    step: Step<SoFar<Input, Results>, Output> & { when(soFar: SoFar<Input, Results>): boolean },
  ): SagaDefinition<Input, With<Results, Name, Output | undefined>>;
  step<Name extends string, Output>(
    name: Name,
    step: Step<SoFar<Input, Results>, Output>,
  ): SagaDefinition<Input, With<Results, Name, Output>>;
  step(name: string, step: Step<never, unknown> & { when?(soFar: never): boolean }): unknown {
    const perform = this.#performer(name, step);
    return this.#then({
      name,
      type: 'step',
      compensated: step.compensate !== undefined,
      async run(scope, soFar) {
        if (step.when && !(await scope.at('when').decide(() => step.when!(copyValue(soFar) as never))))
          return undefined;
        return perform(scope, soFar, soFar);
      },
    });
  }

  /** A loop: one step for each item, `parallel` at a time. */
  each<Name extends string, Item, Output>(
    name: Name,
    items: (soFar: SoFar<Input, Results>) => readonly Item[],
    step: Step<SoFar<Input, Results> & { readonly item: Item }, Output> & { readonly parallel?: number },
  ): SagaDefinition<Input, With<Results, Name, Output[]>> {
    const perform = this.#performer(name, step);
    const parallel = wholeNumber(`parallel of ${name}`, step.parallel ?? 1, 1, 'SAGA_INVALID');
    return this.#then({
      name,
      type: 'step',
      compensated: step.compensate !== undefined,
      loop: true,
      async run(scope, soFar) {
        const all = await scope.at('items').decide(() => items(copyValue(soFar) as SoFar<Input, Results>));
        if (!Array.isArray(all)) throw invalidSaga(`The items of ${name} are not an array.`);
        return inWaves(all as Item[], parallel, (item, index) =>
          perform(scope.at(`${index}`), { ...soFar, item }, item),
        );
      },
    });
  }

  /** Runs another saga's steps as part of this one. */
  saga<Name extends string, ChildInput, Output>(
    name: Name,
    child: SagaDefinition<ChildInput, Output>,
    input: (soFar: SoFar<Input, Results>) => NoInfer<ChildInput>,
  ): SagaDefinition<Input, With<Results, Name, Output>> {
    const machine = child[machineOf]();
    const run: Part['run'] = async (scope, soFar) =>
      machine.body(scope, await scope.decide(() => input(copyValue(soFar) as SoFar<Input, Results>)));
    return this.#then({ name, type: 'saga', compensated: true, run });
  }

  [machineOf](): Machine {
    const parts = this.#parts;
    if (parts.length === 0) throw invalidSaga(`The saga ${this.#head.name} has no step.`);
    return {
      ...this.#head,
      outline: parts.map(({ name, type, compensated, loop }, index) => {
        return {
          name,
          type,
          compensated,
          loop,
          next: parts.slice(index + 1, index + 2).map((to) => ({ to: to.name })),
        };
      }),
      async body(scope, input) {
        let results = {};
        for (const part of parts) {
          results = { ...results, [part.name]: await part.run(scope.at(part.name), { input, results }) };
        }
        return results;
      },
    };
  }

  #then<Next>(part: Part): SagaDefinition<Input, Next> {
    checkKey(`A step's name in ${this.#head.name}`, part.name, 128, 'SAGA_INVALID');
    if (this.#parts.some(({ name }) => name === part.name)) {
      throw invalidSaga(`The saga ${this.#head.name} has two steps named ${part.name}.`);
    }
    return new SagaDefinition(this.#head, [...this.#parts, part]);
  }

  #performer(name: string, step: Step<never, unknown>) {
    if (typeof step?.run !== 'function') throw invalidSaga(`The step ${name} needs a function named run.`);
    const attempts = this.#head.recover === 'forward' || step.retry ? patientAttempts : 1;
    const retry = [retryRule(name, step.retry, attempts)];
    const retryCompensation = [retryRule(`the compensation of ${name}`, step.retryCompensation)];

    return async (scope: Scope, given: object, recorded: unknown): Promise<unknown> => {
      // Copies, since what one attempt changed in them would be lost to a replay.
      const context = (attempt: Attempt, more?: object) => ({ ...copyValue(given), ...attempt, ...more }) as never;
      const compensation: Task['compensation'] = ({ output, key: stepKey }) => ({
        input: () => ({ output, stepKey }),
        call: async (input, attempt) => void (await step.compensate!(context(attempt, input as object))),
        retry: retryCompensation,
      });
      const task: Task = {
        input: () => recorded,
        call: (_input, attempt) => step.run(context(attempt)),
        retry,
        // A function may have done other things before a call of its was refused.
        judgeError: (_error, thrown) => (step.hadNoEffect?.(thrown) ? 'failed' : 'unknown'),
        compensation: step.compensate && compensation,
      };
      try {
        return (await scope.perform(task)).output;
      } catch (failure) {
        if (!(failure instanceof StepFailure) || !step.catch) throw failure;
        return scope.at('catch').decide(() => step.catch!(failure.error));
      }
    };
  }
}

/** Begins a typed definition. Add its steps, and give it to `tx.sagas(db).define`. */
export function saga<Input = void>(name: string, options: SagaOptions = {}): SagaDefinition<Input, object> {
  const { version = '1', recover = 'compensate' } = options;
  checkIdentity({ name, version });
  if (recover !== 'compensate' && recover !== 'forward') {
    throw invalidSaga(`recover of ${name} is ${String(recover)}; it must be compensate or forward.`);
  }
  return new SagaDefinition({ name, version, recover }, []);
}

/** A saga that is one compensation. */
export function loneCompensation(name: string, call: Task['call'], retry: RetryOptions | undefined): Machine {
  checkIdentity({ name, version: '1' });
  const task = {
    call: async (input: unknown, attempt: Attempt) => void (await call(input, attempt)),
    retry: [retryRule(name, retry)],
  };
  return {
    name,
    version: '1',
    recover: 'compensate',
    outline: [{ name, type: 'compensation', next: [] }],
    body: (scope, input) => scope.at(name).performCompensation({ ...task, input: () => input }),
  };
}
