import { isSecret, Url } from '../url/url.js';
import { isSeveral, settingIn, type Check } from './settings.js';

/** What a registered provider has no say in: code to load, this side's resources and limits, and its own private affairs. */
const neverInherited = new Set([
  ...['client', 'server', 'transporter', 'exchanger', 'codec', 'proxy', 'stub', 'local', 'merger', 'router'],
  ...['oninvoke', 'onreturn', 'onthrow', 'reference.filter', 'invoker.listener', 'service.filter'],
  ...['payload', 'connections', 'shareconnections', 'threadname', 'threadpool', 'corethreads', 'threads', 'queues'],
  ...['alive', 'accepts', 'executes', 'bind.ip', 'bind.port', 'check', 'scope', 'injvm', 'dubbo.force.tag'],
]);

/** What describes the provider, whatever the consumer says. */
const alwaysTheProviders = ['release', 'dubbo', 'methods', 'timestamp', 'dubbo.tag'];

/** What a consumer takes from a registered URL. A value that could not be read is left out, and reported. */
export function inheritable(provider: Url, check: Check, onProblem: (problem: string) => void): Url {
  const parameters = Object.entries(provider.parameters).filter(([key, text]) => {
    if (settingIn(neverInherited, key) || isSecret(key)) return false;
    const problem = check(key, text);
    if (problem !== undefined) onProblem(problem);
    return problem === undefined;
  });
  const { protocol, host, port, path } = provider;
  return new Url({ protocol, host, port, path, parameters: Object.fromEntries(parameters) });
}

/** The provider's address with both sides' settings. The consumer's win, and a method's beat a service's. */
export function mergeUrls(provider: Url, consumer: Url): Url {
  const parameters: Record<string, string | undefined> = { ...consumer.parameters };
  for (const key of alwaysTheProviders) parameters[key] = provider.get(key);
  for (const key of ['group', 'version']) {
    parameters[key] = provider.get(key) ?? (isSeveral(consumer.get(key)) ? undefined : consumer.get(key));
  }
  // A list of the provider's would otherwise outrank the one serialization that the consumer named.
  if (consumer.get('serialization')) parameters['prefer.serialization'] = consumer.get('prefer.serialization');
  parameters['remote.application'] = provider.get('application');
  parameters.side = 'consumer';
  return provider.with({ path: provider.path || consumer.interfaceName, parameters });
}

/** What providers may suggest about the choice among them. */
const clusterSettings = new Set([
  ...['cluster', 'retries', 'forks', 'failbacktasks', 'broadcast.fail.percent', 'mock', 'timeout'],
  ...['loadbalance', 'sticky', 'hash.nodes', 'hash.arguments'],
]);

/** The consumer's URL, with a provider's settings where it has none of its own. */
export function withDefaults(consumer: Url, provider: Url | undefined): Url {
  const defaults = Object.entries(provider?.parameters ?? {}).filter(([key]) => settingIn(clusterSettings, key));
  return consumer.with({ parameters: { ...Object.fromEntries(defaults), ...consumer.parameters } });
}
