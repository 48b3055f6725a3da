import 'reflect-metadata';
import type { ReferenceOptionsOf, ServiceOptionsOf } from '../config/contract-options.js';
import type { ReferenceOptions, ServiceOptions } from '../config/options.js';
import type { Client, Contract, Impl } from '../contract/contract.js';
import { TandemError } from '../errors.js';

// Decorators only record intent, which `start` reads. Each works in both of TypeScript's modes: a standard decorator
// gets a context object as its second argument, and a legacy one a property's name or nothing.

const servicesKey = Symbol.for('tandem-rpc.services');
const referencesKey = Symbol.for('tandem-rpc.references');

interface ServiceIntent {
  readonly contract: Contract;
  readonly options: ServiceOptions;
}

interface ReferenceIntent {
  readonly field: string | symbol;
  readonly contract: Contract;
  readonly options: ReferenceOptions;
  readonly assign: (instance: object, client: unknown) => void;
}

type ClassDecoratorOf<T> = (target: abstract new (...args: never[]) => T, context?: ClassDecoratorContext) => void;

/** Nothing more if a field of type `Field` can hold a `Value`, else a demand that no argument meets. */
type Holds<Field, Value> = [Value] extends [Field] ? unknown : { 'the field must be a Client of this contract': never };

interface FieldDecoratorOf<Value> {
  <Field>(value: undefined, context: ClassFieldDecoratorContext<object, Field> & Holds<Field, Value>): void;
  <Target extends object, Key extends string | symbol>(
    prototype: Target,
    field: Key & (Key extends keyof Target ? Holds<Target[Key], Value> : unknown),
  ): void;
}

/** Exports the component as a provider of `contract`. A class may have several. */
export function Service<C extends Contract>(
  contract: C,
  options: NoInfer<ServiceOptionsOf<C>> = {},
): ClassDecoratorOf<Impl<C>> {
  requireContract(contract, '@Service');
  return (target) => record(servicesKey, target, [{ contract, options }]);
}

/** Marks a class that is no service, so that `scan` finds it. */
export function Component(): ClassDecoratorOf<object> {
  return (target) => record(servicesKey, target, []);
}

/** Fills the field with a client of `contract`, after the constructor has run and before the component is used. */
export function Reference<C extends Contract>(
  contract: C,
  options: NoInfer<ReferenceOptionsOf<C>> = {},
): FieldDecoratorOf<Client<C>> {
  requireContract(contract, '@Reference');
  const intent = { contract, options };
  return (target: object | undefined, where: string | symbol | DecoratorContext) => {
    if (typeof where !== 'object') {
      if (typeof target !== 'object') throw notAField(where);
      const assign = (instance: object, client: unknown) => void Object.assign(instance, { [where]: client });
      return record(referencesKey, target, [{ ...intent, field: where, assign }]);
    }
    if (where.kind !== 'field' || where.static) throw notAField(where.name);
    const assign = (instance: object, client: unknown) => where.access.set(instance, client);
    where.addInitializer(function (this: unknown) {
      record(referencesKey, this as object, [{ ...intent, field: where.name, assign }]);
    });
  };
}

export function isComponent(value: unknown): boolean {
  return typeof value === 'function' && Reflect.hasOwnMetadata(servicesKey, value);
}

/** Those of the nearest decorated class, so that a subclass can stand in for a service. */
export function servicesOf(instance: object): ServiceIntent[] {
  const { constructor } = instance;
  return (
    (typeof constructor === 'function' && (Reflect.getMetadata(servicesKey, constructor) as ServiceIntent[])) || []
  );
}

/** Inherited ones included. Where a subclass declares a field again, its own counts. */
export function referencesOf(holder: object | null): ReferenceIntent[] {
  if (holder === null) return [];
  const inherited = referencesOf(Object.getPrototypeOf(holder) as object | null);
  const all = [...inherited, ...((Reflect.getOwnMetadata(referencesKey, holder) as ReferenceIntent[]) ?? [])];
  const isPrivate = ({ field }: ReferenceIntent) => String(field).startsWith('#');
  return all.filter((each) => isPrivate(each) || all.findLast(({ field }) => field === each.field) === each);
}

export function requireContract(contract: Contract, user: string): void {
  if (typeof contract?.name === 'string' && typeof contract.methods === 'object') return;
  throw new TandemError(
    'CONTRACT_INVALID',
    `${user} takes a contract first: what contract(name, methods) returns. If it is undefined, look for an import cycle.`,
  );
}

function record(key: symbol, holder: object, intents: readonly object[]): void {
  const earlier = (Reflect.getOwnMetadata(key, holder) as object[] | undefined) ?? [];
  Reflect.defineMetadata(key, [...earlier, ...intents], holder);
}

function notAField(name: string | symbol | undefined): TandemError {
  return new TandemError('COMPONENT_INVALID', `@Reference belongs on an instance field, which ${String(name)} is not.`);
}
