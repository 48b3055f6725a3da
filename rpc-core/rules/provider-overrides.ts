import { problemWith, sameParameters } from '../cluster/settings.js';
import type { Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import type { Registry } from '../registry/registry.js';
import type { Url } from '../url/url.js';
import { applyOverrides } from './overrides.js';
import { watchOverrides } from './own-overrides.js';
import { RuleWatcher, type RuleLocation } from './watcher.js';

export interface ProviderOverridesOptions extends RuleLocation {
  /** The provider's URL before any rule, with the host and port that it registers. */
  readonly url: Url;
  readonly registry?: Registry | undefined;
  readonly logger: Logger;
}

/**
 * Reports the provider's URL whenever the rules change it: before resolving if one already applies, and with the
 * original settings once the last has gone.
 */
export async function watchProviderOverrides(
  options: ProviderOverridesOptions,
  onUrl: (url: Url) => void,
): Promise<Closable> {
  const { url, registry } = options;
  const own = url.with({ parameters: { side: 'provider' } });
  const registries = registry ? [registry] : [];
  let reported = url;
  let loaded = false;

  function update(): void {
    if (!loaded) return;
    const overridden = applyOverrides(overridesIn(registries), url, url.host);
    if (!sameParameters(overridden, reported)) onUrl((reported = overridden));
  }

  const watcher = new RuleWatcher(options, update);
  const overridesIn = watchOverrides(watcher, own, registries, problemInUrl);
  await watcher.loaded();
  loaded = true;
  update();
  return watcher;
}

/** A registered URL escapes nothing, so these would be read back as further parameters. */
function problemInUrl(key: string, text: string): string | undefined {
  return /[&=]/.test(key) || text.includes('&')
    ? `${key} cannot be registered with an & in it`
    : problemWith(key, text);
}
