import type { Invocation } from '../call/invoker.js';
import type { Endpoint } from '../call/protocol.js';
import { oncePer } from '../once-per.js';
import { stableLists } from './lists.js';
import type { Balancer, Providers } from './strategy.js';

export type Balance = ReturnType<Balancer['create']>;

/** One provider may have several endpoints: one for each registry, a new one after a rule, a balancer's wrapper. */
export function isAmong(providers: readonly Endpoint[] | undefined, { url }: Endpoint): boolean {
  if (providers === undefined) return false;
  return providers.some(
    ({ url: other }) =>
      other.port === url.port &&
      other.host === url.host &&
      other.parameters.group === url.parameters.group &&
      other.parameters.version === url.parameters.version,
  );
}

/** How long a list of the connected providers is used for, so that not every call looks at all of them. */
const connectedForMs = 100;

/** Asks the balancer, and asks again among the better candidates if its choice is down or has been tried. */
export function picker(list: Providers['list'], balance: Balance, sticky: boolean): Providers['pick'] {
  const stable = stableLists<Endpoint>();
  const connectedIn = oncePer((listed: readonly Endpoint[]) => ({ providers: listed, until: 0 }));

  function choose(listed: readonly Endpoint[], invocation: Invocation, tried?: readonly Endpoint[]): Endpoint {
    const choice = balance(listed, invocation);
    if (choice.available && !isAmong(tried, choice)) return choice;

    const connected = connectedIn(listed);
    if (tried === undefined && performance.now() < connected.until) {
      const second = balance(connected.providers, invocation);
      if (second.available) return second;
    }
    const available = listed.filter((provider) => provider.available);
    connected.providers = available.length > 0 ? stable(available) : listed;
    connected.until = performance.now() + connectedForMs;
    const untried = connected.providers.filter((provider) => !isAmong(tried, provider));
    const better = untried.length > 0 ? untried : connected.providers;
    return better.length === listed.length ? choice : balance(stable(better), invocation);
  }

  if (!sticky) return (invocation, tried) => choose(list(invocation), invocation, tried);

  // Calls that are routed to different providers each keep a favourite.
  const mostFavourites = 8;
  const urlsIn = oncePer((listed: readonly Endpoint[]) => new Set(listed.map(({ url }) => url)));
  let favourites: Endpoint[] = [];
  return (invocation, tried) => {
    const listed = list(invocation);
    const urls = urlsIn(listed);
    const favourite = favourites.find(({ url }) => urls.has(url));
    if (favourite?.available && !isAmong(tried, favourite)) return favourite;
    const choice = choose(listed, invocation, tried);
    favourites = [choice, ...favourites.filter(({ url }) => !urls.has(url))].slice(0, mostFavourites);
    return choice;
  };
}
