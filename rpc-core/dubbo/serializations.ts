import { fastjson2 } from '../codec/fastjson2.js';
import { hessian2 } from '../codec/hessian/hessian2.js';
import type { Serialization } from '../codec/serialization.js';
import { TandemError } from '../errors.js';
import type { Parameters, Url } from '../url/url.js';
import { Flag } from './frame.js';

/** The serializations that an application knows, and the way in which two sides agree on one. */
export class Serializations {
  readonly #all: readonly Serialization[];
  readonly #byId: (Serialization | undefined)[] = [];

  constructor(all: readonly Serialization[]) {
    this.#all = all;
    // fastjson2 is never chosen, but a Dubbo 3.2 provider sends its errors, events and callbacks in it.
    for (const each of [...all, fastjson2]) {
      if (each.id !== (each.id & Flag.serialization)) {
        throw new TandemError('CONFIG_INVALID', `The id of serialization ${each.name} must be from 0 to 31.`);
      }
      this.#byId[each.id] ??= each;
    }
  }

  ofFrame(flags: number): Serialization | undefined {
    return this.#byId[flags & Flag.serialization];
  }

  /** A consumer's choice: the first of the provider's that it knows, else Hessian 2, which every provider takes. */
  chooseFor(provider: Url): Serialization {
    return (
      namesIn(provider)
        .map((name) => this.#named(name))
        .find(Boolean) ?? hessian2
    );
  }

  /** What a provider accepts, and the parameters that say so. */
  offerFor(service: Url): { accepted: readonly Serialization[]; parameters: Parameters } {
    const names = namesIn(service);
    const offered = (names.length > 0 ? names : ['msgpackr', 'hessian2']).map((name) => {
      const known = this.#all.map((each) => each.name).join(', ');
      const serialization = this.#named(name);
      if (serialization) return serialization;
      throw new TandemError(
        'CONFIG_INVALID',
        `There is no serialization "${name}". Use ${known}, or add it by a plugin.`,
      );
    });
    const parameters = {
      'prefer.serialization': offered.map((each) => each.name).join(','),
      serialization: service.get('serialization') ?? hessian2.name,
    };
    return { accepted: [...offered, hessian2], parameters };
  }

  #named(name: string): Serialization | undefined {
    return this.#all.find((each) => each.name === name);
  }
}

function namesIn(url: Url): string[] {
  const names = `${url.get('prefer.serialization') ?? ''},${url.get('serialization') ?? ''}`.split(',');
  return [...new Set(names.map((name) => name.trim()).filter(Boolean))];
}
