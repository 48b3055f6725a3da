import { messageOf, TandemError } from '../../../rpc-core/errors.js';
import { checkKey } from '../../work/checks.js';
import { StepFailure } from '../engine/endings.js';
import { checkIdentity, invalidSaga, type Machine, type Scope } from '../machine.js';
import { Fields, isRecord } from './fields.js';
import type { LoadOptions } from './service-task.js';
import { anyState, taskState, type State, type Surroundings, type Walk } from './task-state.js';

export type { LoadOptions };

/** A cycle of choices alone would hold the process for ever. */
const mostStatesVisited = 100_000;

/** Compiles Seata's JSON state language. `machines` may be its sub-machines. @throws `SAGA_INVALID` */
export function loadMachine(definition: string | object, options: LoadOptions, machines: readonly Machine[]): Machine {
  const json = typeof definition === 'string' ? parse(definition) : definition;
  const name = new Fields('The state machine', json).text('Name');
  const top = new Fields(`The state machine ${name}`, json);
  const version = top.optionalText('Version') ?? '1';
  checkIdentity({ name, version });
  const recover = (top.optionalText('RecoverStrategy') ?? 'Compensate').toLowerCase();
  if (recover !== 'compensate' && recover !== 'forward')
    throw top.refuse('RecoverStrategy must be Compensate or Forward');
  if (!isRecord(options?.services)) throw top.refuse('load() needs { services }');

  const written = new Map(
    top.entries('States').map(([key, state]) => [key, new Fields(`The state ${key} of ${name}`, state)]),
  );
  const around: Surroundings = {
    ...options,
    machines,
    state(wanted, from) {
      checkKey(`A state's name in ${name}`, wanted, 128, 'SAGA_INVALID');
      if (!written.has(wanted)) throw from.refuse(`there is no state ${wanted}`);
      return written.get(wanted)!;
    },
  };
  const states = new Map<string, State>();
  const reach = (stateName: string, from: Fields) => {
    if (states.has(stateName)) return;
    const fields = around.state(stateName, from);
    const state = compile(stateName, fields, around);
    states.set(stateName, state);
    for (const { to } of state.next) reach(to, fields);
  };
  const start = top.text('StartState');
  reach(start, top);

  const outline = [...states].map(([key, { type, compensated, loop, next }]) => ({
    name: key,
    type,
    compensated,
    loop,
    next,
  }));
  return { name, version, recover, outline, body: (scope, input) => walkThrough(name, states, start, scope, input) };
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw invalidSaga(`The state machine is not JSON: ${messageOf(error)}`);
  }
}

const machineFailure = (place: string, message: string, code: string | undefined) =>
  new StepFailure(place, { message, code, classes: [], network: false });

async function walkThrough(name: string, states: Map<string, State>, start: string, scope: Scope, input: unknown = {}) {
  if (!isRecord(input)) throw invalidSaga(`The input of ${name} must be an object.`);
  const context = scope.businessKey === undefined ? input : { _business_key_: scope.businessKey, ...input };
  const walk: Walk = { scope, context, compensated: false, unsuccessful: new Set() };
  const visits = new Map<string, number>();
  for (let at: string | undefined = start, visited = 0; at !== undefined; visited++) {
    if (visited === mostStatesVisited) throw invalidSaga(`${name} has passed ${visited} states, and is at ${at}.`);
    const visit = (visits.get(at) ?? 0) + 1;
    visits.set(at, visit);
    // The sign is doubled in a name, so that no state's name is another's later visit.
    const place = scope.at(at.replaceAll('#', '##') + (visit > 1 ? `#${visit}` : ''), at);
    at = await states.get(at)!.enter(walk, place);
  }
  if (walk.compensated) throw ended(walk, name, 'It has compensated.', 'SAGA_COMPENSATED');
  const [unsuccessful] = walk.unsuccessful;
  if (unsuccessful === undefined) return walk.context;
  throw machineFailure(unsuccessful, 'Its Status map does not count its result as SU.', 'SAGA_NOT_SUCCESSFUL');
}

/** What a machine does after its own compensation, such as telling someone, is not undone in turn. */
function ended(walk: Walk, place: string, message: string, code: string | undefined): StepFailure {
  if (walk.compensated) walk.scope.keep();
  return machineFailure(place, message, code);
}

function compile(name: string, state: Fields, around: Surroundings): State {
  const type = state.text('Type');
  switch (type) {
    case 'ServiceTask':
    case 'SubStateMachine':
      return taskState(name, state, around);
    case 'Choice':
      return choice(state.allowOnly(...anyState, 'Choices', 'Default'));
    case 'CompensationTrigger': {
      const to = state.allowOnly(...anyState, 'Next').optionalText('Next');
      const enter = async (walk: Walk) => {
        await walk.scope.compensate();
        walk.compensated = true;
        return to;
      };
      return { type: 'compensate', next: to ? [{ to }] : [], enter };
    }
    case 'Succeed':
      return { type: 'succeed', next: [], enter: () => undefined };
    case 'Fail': {
      const code = state.optionalText('ErrorCode');
      const message = [code, state.optionalText('Message')].filter(Boolean).join(': ') || 'It has failed.';
      return { type: 'fail', next: [], enter: (walk) => Promise.reject(ended(walk, name, message, code)) };
    }
    default:
      throw state.refuse(`the type ${type} is not supported here; call a service of your own instead`);
  }
}

function choice(state: Fields): State {
  const choices = state.objects('Choices', 'Expression', 'Next').map((rule) => {
    const label = rule.text('Expression');
    return { label, holds: rule.condition(label), to: rule.text('Next') };
  });
  const otherwise = state.optionalText('Default');
  return {
    type: 'choice',
    next: [
      ...choices.map(({ to, label }) => ({ to, label })),
      ...(otherwise ? [{ to: otherwise, label: 'default' }] : []),
    ],
    enter({ context }) {
      const to = choices.find(({ holds }) => holds(context))?.to ?? otherwise;
      if (to !== undefined) return to;
      throw new TandemError('SAGA_EXPRESSION_FAILED', `${state.place}: no choice holds, and there is no Default.`);
    },
  };
}
