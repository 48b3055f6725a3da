import { invalidResult } from '../../call/attempt.js';
import { returned, threw, type Invocation, type Invoker, type Result } from '../../call/invoker.js';
import { copyValue } from '../../codec/copy.js';
import type { ReferenceOptions } from '../../config/options.js';
import type { Contract, Method } from '../../contract/contract.js';
import { t } from '../../contract/t.js';
import { messageOf, RemoteError, RpcError, TandemError, toError } from '../../errors.js';
import type { Url } from '../../url/url.js';
import { copyArguments } from '../arguments.js';
import { isOutage } from '../failures.js';
import { mockValue, parseMock, type MockText } from './text.js';

type Implementation = Readonly<Record<string, unknown>>;

/** A mock's answer. `failure` is the one that it stands in for, unless it is forced. */
type Answer = (invocation: Invocation, failure?: RpcError) => Promise<Result>;

/** One reference's mocks. Which one answers is up to the `mock` setting, which a rule may change. */
export class Mocks {
  readonly #contract: Contract;
  readonly #implementation: Implementation | undefined;
  /** What the reference's own option amounts to. */
  readonly #setting: string | undefined;

  constructor(contract: Contract, option: ReferenceOptions['mock']) {
    this.#contract = contract;
    if (typeof option === 'string' || typeof option === 'boolean') this.#setting = String(option);
    else if (option != null) {
      const { force } = option as { force?: object };
      const forced = typeof force === 'object' || (force !== undefined && !Object.hasOwn(contract.methods, 'force'));
      this.#implementation = instantiate(contract, forced ? force : option);
      this.#setting = forced ? 'force:true' : 'true';
    }
  }

  /** Puts the option into the URL. Configuration can still force a mock, or switch it off. */
  settingsOf(consumer: Url): Url {
    const configured = consumer.get('mock');
    const stands = configured !== undefined && (!this.#implementation || /^(force|false$)/.test(configured));
    return stands || this.#setting === undefined ? consumer : consumer.with({ parameters: { mock: this.#setting } });
  }

  /** A mock for a whole service has to suit only one of its methods. */
  problemWith(setting: string, methodName: string | undefined): string | undefined {
    try {
      const mock = parseMock(setting);
      if (mock === undefined) return undefined;
      if (mock.kind === 'object' && !this.#implementation) throw new Error('the reference has no mock class or object');
      if (mock.kind === 'return') mockValue(mock.value, t.void);
      const answers = Object.values(this.#contract.methods)
        .filter(({ name, result }) => (methodName === undefined ? result.shape.kind !== 'void' : name === methodName))
        .map((method) => this.#answerOf(mock, method));
      const unsuited = answers.length > 0 && answers.every((answer) => typeof answer === 'string');
      if (unsuited && mock.kind === 'return') throw new Error(answers[0]);
      return undefined;
    } catch (error) {
      return `mock is ${JSON.stringify(setting)}; ${messageOf(error)}`;
    }
  }

  around(next: Invoker, settings: Url, method: Method): Invoker {
    const mock = parseMock(settings.get('mock', method.name) ?? 'false');
    if (mock === undefined) return next;
    const answer = this.#answerOf(mock, method);
    if (typeof answer === 'string') {
      const message = `${this.#contract.name} has a forced mock, but ${answer}. Give the method a mock of its own.`;
      const refuse = () => Promise.reject(new RpcError({ code: 'MOCKED', outcome: 'not-sent', message }));
      return mock.force ? { invoke: refuse } : next;
    }
    if (mock.force) return { invoke: (invocation) => answer(invocation) };
    return {
      async invoke(invocation) {
        try {
          return await next.invoke(invocation);
        } catch (failure) {
          if (!isOutage(failure)) throw failure;
          return answer(invocation, failure);
        }
      },
    };
  }

  /** How the mock answers this method, or why it cannot. */
  #answerOf(mock: MockText, method: Method): Answer | string {
    if (mock.kind === 'throw') return throwing(`${this.#contract.name}.${method.name}`, mock.className);
    if (mock.kind === 'object') {
      const implementation = this.#implementation;
      return implementation && has(implementation, method) ? calling(implementation) : `it lacks ${method.key}`;
    }
    try {
      mockValue(mock.value, method.result);
      return async () => returned(mockValue(mock.value, method.result));
    } catch (error) {
      return `it does not fit the result of ${method.key}: ${messageOf(error)}`;
    }
  }
}

function throwing(call: string, className: string | undefined): Answer {
  return async (_invocation, cause) => {
    const message = `${call} was answered by its mock, which throws.`;
    if (className !== undefined) return threw(new RemoteError(className, message, { cause }));
    throw new RpcError({ code: 'MOCKED', outcome: cause?.outcome ?? 'not-sent', message, cause });
  };
}

function calling(implementation: Implementation): Answer {
  return async (invocation) => {
    const { method } = invocation;
    const args = copyArguments(invocation);
    let value: unknown;
    try {
      value = await (implementation[method.key] as (...args: unknown[]) => unknown)(...args);
    } catch (thrown) {
      return threw(toError(thrown));
    }
    try {
      return returned(copyValue(method.result, value));
    } catch (error) {
      throw invalidResult(method, error);
    }
  };
}

function has(implementation: Implementation, { key }: Method): boolean {
  return typeof implementation[key] === 'function' && implementation[key] !== ({} as Implementation)[key];
}

function instantiate(contract: Contract, given: object): Implementation {
  const invalid = (reason: string, cause?: unknown) =>
    new TandemError('CONFIG_INVALID', `The mock of ${contract.name} ${reason}.`, { cause });
  let implementation: Implementation;
  try {
    implementation = (typeof given === 'function' ? Reflect.construct(given, []) : Object(given)) as Implementation;
  } catch (error) {
    throw invalid(`cannot be built: ${messageOf(error)}`, error);
  }
  const methods = Object.values(contract.methods);
  if (methods.length === 0 || methods.some((method) => has(implementation, method))) return implementation;
  throw invalid(`has none of its methods: ${methods.map(({ key }) => key).join(', ')}`);
}
