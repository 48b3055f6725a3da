import 'reflect-metadata';
import { Container, type Newable } from 'inversify';
import { TandemError } from '../errors.js';

type Buildable = Newable<object, unknown[]> & { readonly inject?: readonly Newable[] };

/** An inversify container with one instance of each class. A constructor's arguments are other components. */
export function defaultContainer(classes: readonly object[], ready: ReadonlyMap<unknown, object>) {
  const container = new Container({ defaultScope: 'Singleton' });
  for (const [token, instance] of ready) {
    if (typeof token !== 'function' || classes.includes(token)) continue;
    container.bind(token as Newable).toConstantValue(instance);
  }
  for (const each of classes as readonly Buildable[]) {
    if (!each.inject && hasInversifyDecorators(each)) container.bind(each).toSelf();
    else container.bind(each).toResolvedValue((...args: unknown[]) => new each(...args), dependenciesOf(each));
  }
  return { get: (token: object) => container.getAsync(token as Newable) };
}

function hasInversifyDecorators(target: Buildable): boolean {
  return Reflect.getMetadataKeys(target).some((key) => String(key).startsWith('@inversifyjs/'));
}

/** `static inject` works under every compiler. Only tsc, in legacy mode, can record a constructor's types. */
function dependenciesOf(target: Buildable): Newable[] {
  const named = target.inject ?? (Reflect.getMetadata('design:paramtypes', target) as Newable[] | undefined) ?? [];
  if (named.length >= target.length && named.every((each) => typeof each === 'function' && each !== Object)) {
    return [...named];
  }
  const remedy = 'Name their classes in `static inject = [...]`, or list a ready instance.';
  throw new TandemError('COMPONENT_INVALID', `The arguments of ${target.name}'s constructor are unknown. ${remedy}`);
}
