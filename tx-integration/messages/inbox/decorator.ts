import type { Message } from '../envelope.js';
import type { Messages, SubscribeOptions } from '../messages.js';

type Handler = (message: Message<never>, connection: never) => unknown;

/** With standard decorators or with `experimentalDecorators`. */
export interface HandlerDecorator {
  (method: Handler, context: ClassMethodDecoratorContext): void;
  <M extends Handler>(prototype: object, key: string | symbol, descriptor: TypedPropertyDescriptor<M>): void;
}

export interface DecoratedOptions extends SubscribeOptions {
  /** Needed where the application has called `tx.messages` more than once. */
  readonly messages?: Messages<unknown>;
}

export interface DeclaredSubscription {
  readonly topics: string | readonly string[];
  readonly options: DecoratedOptions;
  readonly method: (component: object) => (message: Message, connection: unknown) => unknown;
}

/** By the prototype (legacy mode) or the instance (standard mode). */
const declared = new WeakMap<object, DeclaredSubscription[]>();

/** Makes the method a handler, as `messages.subscribe` does, once an application manages its object. */
export function Subscribe(topics: string | readonly string[], options: DecoratedOptions = {}): HandlerDecorator {
  if (typeof topics !== 'string' && !Array.isArray(topics)) throw new TypeError("Write @Subscribe('topic').");
  return (target: object, context: DecoratorContext | string | symbol, descriptor?: PropertyDescriptor) => {
    const standard = typeof context === 'object';
    const isMethod = standard ? context.kind === 'method' : typeof descriptor?.value === 'function';
    if (!isMethod || (standard ? (context as ClassMethodDecoratorContext).static : typeof target === 'function')) {
      throw new TypeError('@Subscribe() goes on a method that is not static.');
    }
    const read = (component: object): unknown =>
      standard ? (context as ClassMethodDecoratorContext).access.get(component) : Reflect.get(component, context);
    const method = (component: object) => (read(component) as () => unknown).bind(component);
    const declare = (owner: object) =>
      declared.set(owner, [...(declared.get(owner) ?? []), { topics, options, method }]);
    if (!standard) return void declare(target);
    context.addInitializer(function (this: unknown) {
      declare(this as object);
    });
  };
}

export function declaredSubscriptions(component: object | null): DeclaredSubscription[] {
  if (component === null) return [];
  return [...(declared.get(component) ?? []), ...declaredSubscriptions(Reflect.getPrototypeOf(component))];
}
