import { TandemError } from '../errors.js';
import type { Url } from '../url/url.js';

/** A setting from the first URL that has it, in any case. The first of `values` is the default. */
export function choice<const V extends string>(key: string, values: readonly [V, ...V[]], ...urls: Url[]): V {
  const text = urls.map((url) => url.get(key)).find((each) => each !== undefined) ?? values[0];
  const value = values.find((each) => each.toLowerCase() === text.toLowerCase());
  if (value !== undefined) return value;
  throw new TandemError('CONFIG_INVALID', `${key} is ${JSON.stringify(text)}; it must be one of ${values.join(', ')}.`);
}

export interface Levels {
  readonly interface: boolean;
  readonly application: boolean;
}

export function levelsToRegister(provider: Url, registry: Url, application: Url): Levels {
  const mode = choice('register-mode', ['all', 'interface', 'instance'], registry, provider, application);
  if (listsOnlyInstances(registry)) return { interface: false, application: true };
  return { interface: mode !== 'instance', application: mode !== 'interface' };
}

export function levelsToWatch(consumer: Url, registry: Url, application: Url): Levels {
  const steps = ['APPLICATION_FIRST', 'FORCE_INTERFACE', 'FORCE_APPLICATION'] as const;
  const step = choice('migration.step', steps, consumer, application);
  return {
    interface: step === 'FORCE_INTERFACE' || (step !== 'FORCE_APPLICATION' && !listsOnlyInstances(registry)),
    application: step !== 'FORCE_INTERFACE',
  };
}

function listsOnlyInstances(registry: Url): boolean {
  return registry.get('registry-type') === 'service';
}
