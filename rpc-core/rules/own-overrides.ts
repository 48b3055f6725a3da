import type { Check } from '../cluster/settings.js';
import type { Registry } from '../registry/registry.js';
import { colonServiceKey, serviceKeyOf } from '../url/service-key.js';
import type { Url } from '../url/url.js';
import { invalidRule } from './document.js';
import { legacyOverrides, parseOverrides, type Override } from './overrides.js';
import type { RuleWatcher } from './watcher.js';

/** The overrides in force, weakest first: a registry's legacy ones, the application's, the service's. */
export type OverridesIn = (registries: readonly Registry[]) => Override[];

/** Watches the overrides that concern one provider or consumer. A value that it cannot use breaks the whole rule. */
export function watchOverrides(
  watcher: RuleWatcher,
  own: Url,
  registries: readonly Registry[],
  check: Check,
): OverridesIn {
  const service = serviceKeyOf(own);
  const usable = (all: readonly Override[]) => {
    const overrides = all.filter((override) => override.concerns(own));
    for (const [key, text] of overrides.flatMap(({ parameters }) => Object.entries(parameters))) {
      const problem = check(key, text);
      if (problem !== undefined) throw invalidRule(problem);
    }
    return overrides;
  };
  const watchLegacy = (registry: Registry) =>
    watcher.urls(registry, service, 'configurators', (urls) => usable(legacyOverrides(urls)));
  const legacy = new Map(registries.map((registry) => [registry, watchLegacy(registry)]));
  const current = [own.get('application'), colonServiceKey(service)]
    .filter((name) => name !== undefined)
    .map((name) => watcher.key(`${name}.configurators`, (text) => usable(parseOverrides(text))));
  return (chosen) => [...chosen.map((each) => legacy.get(each)!), ...current].flatMap((watched) => watched.current);
}
