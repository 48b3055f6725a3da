import { TandemError } from '../../../rpc-core/errors.js';
import type { StepError } from '../engine/step-error.js';
import { retryRule, type RetryRule, type Task, type Verdict } from '../machine.js';
import type { Fields } from './fields.js';
import type { Variables } from './expression.js';

export interface LoadOptions {
  /** By `ServiceName`: references, generic references or objects of your own. */
  readonly services: Readonly<Record<string, object>>;
  /** Each exception's superclass, where a definition names that. The wire carries only the class itself. */
  readonly superclasses?: Readonly<Record<string, string>>;
}

export const inputGrammar = { variables: ['idempotencyKey', 'stepKey', 'sagaId', 'businessKey'] };

const everything = ['java.lang.Throwable', 'java.lang.Exception', 'java.lang.RuntimeException'];
const verdicts = new Map<unknown, Verdict>(Object.entries({ SU: 'succeeded', FA: 'failed', UN: 'unknown' } as const));

export function errorMatcher(names: readonly string[], { superclasses = {} }: LoadOptions) {
  return ({ classes, code }: StepError): boolean => {
    const own = new Set(code === undefined ? classes : [...classes, code]);
    for (const name of own) if (Object.hasOwn(superclasses, name)) own.add(superclasses[name]!);
    // A JavaScript class has no package.
    return names.some((name) => everything.includes(name) || own.has(name) || own.has(name.replace(/^.*[.$]/, '')));
  };
}

/** Gives the task for one visit of a `ServiceTask`. `context` is read when the task begins. */
export function serviceTask(state: Fields, options: LoadOptions, role: 'step' | 'compensation') {
  if (state.flag('IsAsync')) throw state.refuse('IsAsync is not supported, since its outcome would be lost');
  if ((state.optionalText('ServiceType') ?? 'SpringBean') !== 'SpringBean')
    throw state.refuse('ServiceType is not supported');
  const invoke = serviceMethod(state, options);
  const input = state.template(state.list('Input'), inputGrammar);
  const { judgeOutput, judgeError } = statusMap(state, options);
  const rules = state.objects('Retry', 'Exceptions', 'IntervalSeconds', 'MaxAttempts', 'BackoffRate');
  const retry = rules.map((rule) => seataRetry(rule, options));

  const mustSucceed = async (args: unknown[]) => {
    const output = await invoke(args);
    if (judgeOutput(output) === 'succeeded') return output;
    throw new TandemError('SAGA_NOT_SUCCESSFUL', `${state.place}: its Status map does not count its result as SU.`);
  };
  const task: Omit<Task, 'input'> =
    role === 'step'
      ? { call: (args) => invoke(args as unknown[]), retry, judgeOutput, judgeError }
      : { call: (args) => mustSucceed(args as unknown[]), retry: retry.length > 0 ? retry : [retryRule(state.place)] };
  return (context: () => unknown, variables: Variables): Task => ({
    ...task,
    input: (idempotencyKey) => input(context(), { ...variables, idempotencyKey }),
  });
}

function serviceMethod(state: Fields, { services }: LoadOptions): (args: unknown[]) => unknown {
  const [serviceName, name, types] = [
    state.text('ServiceName'),
    state.text('ServiceMethod'),
    state.texts('ParameterTypes'),
  ];
  if (!Object.hasOwn(services, serviceName)) throw state.refuse(`there is no ${serviceName} among the services given`);
  const service = services[serviceName] as Record<string, (...args: unknown[]) => unknown>;
  if (
    typeof service[name] === 'function' &&
    !(name in Function.prototype && !Object.hasOwn(service, name)) &&
    name !== 'constructor'
  ) {
    return (args) => service[name]!(...args);
  }
  if (typeof service.$invoke !== 'function') throw state.refuse(`${serviceName} has no method ${name}`);
  if (types.length !== state.list('Input').length)
    throw state.refuse('a generic call needs ParameterTypes for its Input');
  return (args) => service.$invoke!(name, types, args);
}

function statusMap(state: Fields, options: LoadOptions) {
  const onOutput: [(output: unknown) => boolean, Verdict][] = [];
  const onError: [(error: StepError) => boolean, Verdict][] = [];
  for (const [source, status] of state.entries('Status')) {
    const verdict = verdicts.get(status);
    if (!verdict) throw state.refuse(`the Status of ${source} must be SU, FA or UN`);
    const names = /^\$Exception\{(.*)\}$/.exec(source)?.[1];
    if (names === undefined) onOutput.push([state.condition(source), verdict]);
    else
      onError.push([
        errorMatcher(
          names.split(',').map((name) => name.trim()),
          options,
        ),
        verdict,
      ]);
  }
  return {
    judgeError: (error: StepError) => onError.find(([matches]) => matches(error))?.[1],
    judgeOutput: (output: unknown): Verdict => {
      const verdict = onOutput.length === 0 ? 'succeeded' : onOutput.find(([matches]) => matches(output))?.[1];
      if (verdict) return verdict;
      throw new TandemError('SAGA_EXPRESSION_FAILED', `${state.place}: nothing in its Status map matches its result.`);
    },
  };
}

/** As in Seata, `MaxAttempts` counts the retries alone, and the pause grows in a straight line. */
function seataRetry(rule: Fields, options: LoadOptions): RetryRule {
  const names = rule.texts('Exceptions');
  const intervalMs = rule.number('IntervalSeconds', 1, 0) * 1000;
  const rate = rule.number('BackoffRate', 1, 0);
  return {
    matches: names.length > 0 ? errorMatcher(names, options) : ({ network }) => network,
    retries: rule.number('MaxAttempts', 3, 0),
    pauseMs: (retry) => (retry === 1 ? intervalMs : intervalMs * rate * (retry - 1)),
  };
}
