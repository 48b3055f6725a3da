import type { SeataClient } from './client/client.js';
import { TransactionError } from './errors.js';
import { checkOptions, type GlobalLockOptions, type TransactionOptions } from './manager/options.js';
import { runLocked, runTransactional } from './manager/run.js';
import type { ActionOptions, TccAction, TccDefinition } from './tcc/action.js';
import type { TccActions } from './tcc/actions.js';

type AsyncMethod = (...args: never[]) => Promise<unknown>;
type Method = (this: object, ...args: unknown[]) => unknown;

/** For a method that returns a promise, with standard decorators or with `experimentalDecorators`. */
export interface AsyncMethodDecorator {
  <M extends AsyncMethod>(method: M, context: ClassMethodDecoratorContext): M;
  <M extends AsyncMethod>(prototype: object, key: string | symbol, descriptor: TypedPropertyDescriptor<M>): void;
}

export interface TwoPhaseOptions extends ActionOptions {
  /** The names of methods of the same object. Each gets an `ActionContext`, then the arguments of try. */
  readonly commitMethod?: string;
  readonly rollbackMethod?: string;
  /** See `cancelUntried`. */
  readonly untriedMethod?: string;
}

interface DeclaredAction {
  readonly key: string;
  readonly method: Method;
  readonly options: TwoPhaseOptions;
}

/** What an application gave an object that it manages. */
interface Management {
  readonly client: SeataClient;
  readonly actions: Map<DeclaredAction, TccAction>;
}

const managed = new WeakMap<object, Management>();
/** By the prototype (legacy mode) or the instance (standard mode), since another decorator may replace the method. */
const declaredActions = new WeakMap<object, DeclaredAction[]>();

/** Runs the method inside a global transaction, as `tx.run` does. */
export function GlobalTransactional(options: TransactionOptions = {}): AsyncMethodDecorator {
  checkCalled('GlobalTransactional', options);
  checkOptions(options);
  return decorator('GlobalTransactional', (method, key) => ({
    call: ({ client }, self, args) =>
      runTransactional(client, () => method.apply(self, args), { ...options, name: options.name ?? label(self, key) }),
  }));
}

/** Makes the method's writes and locking reads wait for global locks, with no global transaction of its own. */
export function GlobalLock(options: GlobalLockOptions = {}): AsyncMethodDecorator {
  checkCalled('GlobalLock', options);
  checkOptions(options);
  return decorator('GlobalLock', (method) => ({
    call: ({ client }, self, args) => runLocked(client, () => method.apply(self, args), options),
  }));
}

/** Makes the method the try of a TCC action. Inside it, `tx.action()` gives the branch. */
export function TwoPhaseBusinessAction(options: TwoPhaseOptions): AsyncMethodDecorator {
  checkCalled('TwoPhaseBusinessAction', options);
  return decorator('TwoPhaseBusinessAction', (method, key) => {
    const action = { key, method, options };
    return { action, call: ({ actions }, _self, args) => actions.get(action)!.call(args) };
  });
}

/** Makes the decorated methods of `component` work. */
export async function manage(component: object, client: SeataClient, tcc: TccActions): Promise<void> {
  const actions = new Map<DeclaredAction, TccAction>();
  for (let owner: object | null = component; owner !== null; owner = Reflect.getPrototypeOf(owner)) {
    for (const declared of declaredActions.get(owner) ?? []) {
      const { commitMethod = 'commit', rollbackMethod = 'rollback' } = declared.options;
      const definition = definitionOf(component, declared, commitMethod, rollbackMethod);
      actions.set(declared, await tcc.adopt(definition, [declared.key, commitMethod, rollbackMethod]));
    }
  }
  managed.set(component, { client, actions });
}

function definitionOf(component: object, declared: DeclaredAction, commit: string, rollback: string): TccDefinition {
  const { key, method, options } = declared;
  const bound = (name: string) => {
    const found: unknown = Reflect.get(component, name);
    if (typeof found === 'function') return (found as Method).bind(component);
    const message = `${label(component, key)} needs a method ${name}. Add it, or set commitMethod and rollbackMethod.`;
    throw new TransactionError('TCC_INVALID', message);
  };
  return {
    ...options,
    try: (_action, ...args) => method.apply(component, args),
    confirm: bound(commit),
    cancel: bound(rollback),
    cancelUntried: options.untriedMethod === undefined ? undefined : bound(options.untriedMethod),
  };
}

interface Behaviour {
  readonly action?: DeclaredAction;
  readonly call: (management: Management, self: object, args: unknown[]) => Promise<unknown>;
}

function decorator(name: string, behave: (method: Method, key: string) => Behaviour): AsyncMethodDecorator {
  const decorate = (target: object, context: DecoratorContext | string | symbol, descriptor?: PropertyDescriptor) => {
    const standard = typeof context === 'object';
    const method: unknown = standard ? context.kind === 'method' && target : descriptor?.value;
    if (typeof method !== 'function') throw new TypeError(`@${name}() goes on a method.`);
    const key = String(standard ? context.name : context);
    const { action, call } = behave(method as Method, key);

    async function replacement(this: object | undefined, ...args: unknown[]): Promise<unknown> {
      const management = this && managed.get(this);
      if (!this || !management) throw notManaged(name, this ? label(this, key) : key);
      return call(management, this, args);
    }
    Object.defineProperty(replacement, 'name', { value: key });
    copyMetadata(method, replacement);

    const declare = (owner: object) => declaredActions.set(owner, [...(declaredActions.get(owner) ?? []), action!]);
    if (!standard) {
      if (action) declare(target);
      return { ...descriptor, value: replacement };
    }
    if (action) {
      context.addInitializer(function (this: unknown) {
        declare(this as object);
      });
    }
    return replacement;
  };
  return decorate as AsyncMethodDecorator;
}

/** Frameworks such as Nest keep a method's route on the function, through reflect-metadata. */
function copyMetadata(from: object, to: object): void {
  const reflect = Reflect as {
    getOwnMetadataKeys?(target: object): unknown[];
    getOwnMetadata?(key: unknown, target: object): unknown;
    defineMetadata?(key: unknown, value: unknown, target: object): void;
  };
  for (const key of reflect.getOwnMetadataKeys?.(from) ?? []) {
    reflect.defineMetadata?.(key, reflect.getOwnMetadata?.(key, from), to);
  }
}

/** Without its brackets a decorator would be given the method or the prototype, and leave the method as it is. */
function checkCalled(name: string, options: object): void {
  if (typeof options === 'object' && options !== null && !Object.hasOwn(options, 'constructor')) return;
  throw new TypeError(`Write @${name}(…) with brackets, and any options inside them.`);
}

function label(self: object, key: string): string {
  return `${typeof self === 'function' ? self.name : self.constructor?.name}.${key}`;
}

function notManaged(decoratorName: string, method: string): TransactionError {
  return new TransactionError(
    'NOT_MANAGED',
    `${method} is @${decoratorName}, but no application with the transaction plugin manages its object. ` +
      'List it in start({ components, plugins: [tx] }), or call tx.manage(object) after the start.',
  );
}
