import type { Filter } from '../call/invoker.js';
import { checkToken, enterContext } from '../call/service.js';
import { limitActives, limitExecutes } from '../cluster/limits.js';
import type { Contract } from '../contract/contract.js';
import { callGenericProvider } from '../generic/consumer.js';
import { answerEcho, answerGeneric } from '../generic/provider.js';
import type { Plugin } from './plugin.js';
import type { Surroundings } from './surroundings.js';

type Added = Pick<Surroundings, 'plugins' | 'meters'>;

// The order of all filters, outermost first. One that is switched off returns `next` itself, and so costs nothing.

/** Around the mock and the cluster: once per call. */
export function clusterFilters({ plugins, meters }: Added): Filter[] {
  return [...(meters ? [meters.consumer] : []), ...plugins.flatMap(({ filters }) => filters?.cluster ?? [])];
}

/** Around one provider: once per attempt. */
export function consumerFilters(plugins: readonly Plugin[], own: readonly Filter[]): Filter[] {
  return [
    ...plugins.flatMap(({ filters }) => filters?.consumer ?? []),
    ...own,
    limitActives, // only a call that is about to be sent takes a place
    callGenericProvider, // last, so that all others see the typed call
  ];
}

export function providerFilters({ plugins, meters }: Added, own: readonly Filter[], contract: Contract): Filter[] {
  return [
    answerEcho, // as in Java, `$echo` needs no token
    checkToken,
    answerGeneric(contract), // from here on a generic call is an ordinary one
    ...(meters ? [meters.provider] : []), // before the limit, so that what it refuses is counted
    enterContext,
    limitExecutes, // before the plugins, so that a refused call has certainly done nothing
    ...plugins.flatMap(({ filters }) => filters?.provider ?? []),
    ...own,
  ];
}
