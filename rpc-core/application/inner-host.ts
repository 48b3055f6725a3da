import type { PluginHost } from './plugin.js';
import type { Surroundings } from './surroundings.js';

/** What every plugin is really started with. Only the package's own may rely on it. */
export interface InnerHost extends PluginHost {
  readonly around: Surroundings;
}

export function surroundingsOf(host: PluginHost): Surroundings {
  return (host as InnerHost).around;
}
