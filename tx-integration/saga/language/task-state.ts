import { TandemError } from '../../../rpc-core/errors.js';
import { copyValue } from '../../work/values.js';
import { inWaves, StepFailure } from '../engine/endings.js';
import type { Machine, OutlineNode, Performed, Scope, Task } from '../machine.js';
import { Fields } from './fields.js';
import { itemsOf } from './operators.js';
import { errorMatcher, inputGrammar, serviceTask, type LoadOptions } from './service-task.js';

type Context = Record<string, unknown>;

/** One run of a machine. */
export interface Walk {
  readonly scope: Scope;
  context: Context;
  compensated: boolean;
  /** The states whose latest result the Status map did not count as SU. */
  readonly unsuccessful: Set<string>;
}

export interface State extends Omit<OutlineNode, 'name'> {
  /** Gives the next state's name, or nothing at the end. */
  enter(walk: Walk, scope: Scope): Promise<string | undefined> | string | undefined;
}

export interface Surroundings extends LoadOptions {
  readonly machines: readonly Machine[];
  /** @throws if there is no such state. */
  state(name: string, from: Fields): Fields;
}

/** Does a task once. `extra` has a loop's variables. */
type Once = (walk: Walk, scope: Scope, extra: Context) => Promise<Pick<Performed, 'status' | 'output'>>;

export const anyState = ['Type', 'Comment', 'Extensions'];
const anyTask = [
  ...[...anyState, 'Next', 'Input', 'Output', 'IsForUpdate', 'IsForCompensation'],
  ...['IsPersist', 'IsRetryPersistModeUpdate', 'IsCompensatePersistModeUpdate'],
];
const ofService = ['ServiceName', 'ServiceMethod', 'ServiceType', 'ParameterTypes', 'IsAsync', 'Status', 'Retry'];
const ofStep = ['CompensateState', 'Catch', 'Loop'];

/** A `ServiceTask` or a `SubStateMachine`. */
export function taskState(name: string, state: Fields, around: Surroundings): State {
  const isService = state.text('Type') === 'ServiceTask';
  const once = isService ? serviceCall(state, around) : subMachine(state, around);
  const outputOf = state.template(Object.fromEntries(state.entries('Output')));
  const loop =
    state.raw('Loop') === undefined ? undefined : looping(new Fields(`${state.place}, Loop`, state.raw('Loop')));
  const next = state.optionalText('Next');
  const catches = state.objects('Catch', 'Exceptions', 'Next').map((rule) => {
    const names = rule.texts('Exceptions');
    return { matches: errorMatcher(names, around), to: rule.text('Next'), label: `catch ${names.join(', ')}` };
  });

  return {
    type: isService ? 'step' : 'saga',
    compensated: !isService || state.optionalText('CompensateState') !== undefined,
    loop: loop !== undefined,
    next: [...(next ? [{ to: next }] : []), ...catches.map(({ to, label }) => ({ to, label }))],
    async enter(walk, scope) {
      walk.unsuccessful.delete(name);
      const each = async (place: Scope, extra: Context) => {
        const { status, output } = await once(walk, place, extra);
        if (status === 'failed' || status === 'unknown') walk.unsuccessful.add(name);
        return status === 'skipped' && output === undefined ? {} : (outputOf(output) as Context);
      };
      try {
        const added = loop ? { loopResult: await loop(walk.context, scope, each) } : await each(scope, {});
        walk.context = { ...walk.context, ...added };
        return next;
      } catch (failure) {
        const rule = failure instanceof StepFailure && catches.find(({ matches }) => matches(failure.error));
        if (!rule) throw failure;
        return rule.to;
      }
    },
  };
}

function serviceCall(state: Fields, around: Surroundings): Once {
  const taskFor = serviceTask(state.allowOnly(...anyTask, ...ofService, ...ofStep), around, 'step');
  const undoName = state.optionalText('CompensateState');
  const undoState = undoName === undefined ? undefined : around.state(undoName, state);
  if (undoState && undoState.text('Type') !== 'ServiceTask')
    throw state.refuse('its CompensateState must be a ServiceTask');
  const undoFor = undoState && serviceTask(undoState.allowOnly(...anyTask, ...ofService), around, 'compensation');
  const byHand: Task = {
    input: () => [],
    retry: [],
    call() {
      const message = `${state.place} updates, and has no CompensateState. Undo it by hand, then skip.`;
      throw new TandemError('SAGA_NO_COMPENSATION', message);
    },
  };
  const updates = undoFor !== undefined || state.flag('IsForUpdate');

  return (walk, scope, extra) => {
    const { sagaId, businessKey } = scope;
    const context = () => ({ ...walk.context, ...extra });
    const compensation = ({ key }: Performed) => undoFor?.(context, { sagaId, businessKey, stepKey: key }) ?? byHand;
    const task = taskFor(context, { sagaId, businessKey });
    return scope.perform(updates ? { ...task, compensation } : { ...task, judgeError: () => 'failed' });
  };
}

function subMachine(state: Fields, around: Surroundings): Once {
  const name = state.allowOnly(...anyTask, ...ofStep, 'StateMachineName').text('StateMachineName');
  const machine = around.machines.findLast((each) => each.name === name);
  if (!machine) throw state.refuse(`the machine ${name} must be loaded before this one`);
  const undoName = state.optionalText('CompensateState');
  if (undoName !== undefined && around.state(undoName, state).text('Type') !== 'CompensateSubMachine') {
    throw state.refuse("a sub-machine is undone by its own states' compensations, so leave CompensateState out");
  }
  const input = state.template(state.list('Input')[0] ?? {}, { variables: inputGrammar.variables.slice(2) });
  return async (walk, scope, extra) => {
    const { sagaId, businessKey } = scope;
    const given = copyValue(input({ ...walk.context, ...extra }, { sagaId, businessKey }));
    return { status: 'succeeded', output: await machine.body(scope, given) };
  };
}

function looping(loop: Fields) {
  loop.allowOnly('Parallel', 'Collection', 'ElementVariableName', 'ElementIndexName', 'CompletionCondition');
  const collection = loop.expression(loop.text('Collection').replace(/^\$\./, ''), { variables: [] }, itemsOf);
  const parallel = Math.floor(loop.number('Parallel', 1, 1));
  const element = loop.optionalText('ElementVariableName') ?? 'loopElement';
  const counter = loop.optionalText('ElementIndexName') ?? 'loopCounter';
  const condition = loop.optionalText('CompletionCondition');
  const complete = condition === undefined ? undefined : loop.condition(condition, { variables: [], division: true });

  return (context: Context, scope: Scope, each: (scope: Scope, extra: Context) => Promise<Context>) => {
    const items = collection(context);
    const counts = { ...context, nrOfInstances: items.length, nrOfActiveInstances: 0 };
    const enough = (done: number) => complete?.({ ...counts, nrOfCompletedInstances: done }) ?? false;
    const iterate = (item: unknown, index: number) => each(scope.at(`${index}`), { [element]: item, [counter]: index });
    return inWaves(items, parallel, iterate, enough);
  };
}
