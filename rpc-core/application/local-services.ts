import { inProcessEndpoint } from '../call/in-process.js';
import type { Invoker } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import { servedMethods, type ServedMethods } from '../call/served-methods.js';
import type { ProviderSource } from '../cluster/reference.js';
import type { Contract } from '../contract/contract.js';
import { TandemError } from '../errors.js';
import type { Closable } from '../lifecycle/closable.js';
import { formatServiceKey, matchesService, serviceKeyOf } from '../url/service-key.js';
import { Url } from '../url/url.js';

/** Dubbo's name for calls that stay in the process. */
export const inProcess = 'injvm';

interface LocalService {
  readonly url: Url;
  readonly methods: ServedMethods;
  readonly invoker: Invoker;
}

/** The services that an application's own references call without a socket. It is a registry and a protocol in one. */
export class LocalServices {
  readonly #services = new Map<string, LocalService>();
  readonly #watchers = new Set<(changed: Url) => void>();

  offer(url: Url, contract: Contract, invoker: Invoker): Closable {
    const key = keyOf(url);
    if (this.#services.has(key)) {
      throw new TandemError('ALREADY_EXPORTED', `${key} is already exported. Give one a group or version.`);
    }
    const changed = () => this.#watchers.forEach((watcher) => watcher(url));
    this.#services.set(key, { url, methods: servedMethods(contract), invoker });
    changed();
    return {
      close: async () => {
        if (this.#services.get(key)?.url === url && this.#services.delete(key)) changed();
      },
    };
  }

  /** Preferred to every registry for as long as it lists anything. */
  sourceFor(consumer: Url): ProviderSource {
    const matches = (url: Url) => matchesService(serviceKeyOf(consumer), serviceKeyOf(url));
    return {
      url: new Url({ protocol: inProcess, parameters: { preferred: 'true' } }),
      watch: async (onUrls) => {
        const report = () => onUrls([...this.#services.values()].map(({ url }) => url).filter(matches));
        const watcher = (changed: Url) => void (matches(changed) && report());
        this.#watchers.add(watcher);
        report();
        return { close: async () => void this.#watchers.delete(watcher) };
      },
    };
  }

  refer(url: Url): Endpoint {
    const service = this.#services.get(keyOf(url));
    if (!service) throw new TandemError('SERVICE_NOT_FOUND', `This application does not export ${keyOf(url)}.`);
    return inProcessEndpoint(url, service.methods, service.invoker);
  }
}

function keyOf(url: Url): string {
  return formatServiceKey(serviceKeyOf(url));
}
