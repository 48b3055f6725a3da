import type { Entry } from '../entry.js';
import type { LayeredProperties } from '../properties.js';
import { camelCase } from '../spelling.js';

const login = ['username', 'password', 'namespace'];

/** The Dubbo keys that Spring's own stand in for. Each refers to Spring's key, and belongs below every other layer. */
export function impliedBySpring(properties: LayeredProperties): Entry[] {
  const imply = (key: string, springKeys: readonly string[]): Entry[] => {
    const source = springKeys.map((each) => properties.find(each)).find((entry) => entry?.value);
    return source ? [{ key, value: `\${${source.key}}`, origin: `${source.key}, ${source.origin}` }] : [];
  };

  function nacos(prefix: string, role: string, names: readonly string[]): Entry[] {
    const keysOf = (name: string) => [`spring.cloud.nacos.${role}.${name}`, `spring.cloud.nacos.${name}`];
    const [address] = imply(`${prefix}.address`, keysOf('server-addr'));
    const enabled = properties.get(`spring.cloud.nacos.${role}.enabled`)?.toLowerCase() !== 'false';
    if (!address || !enabled || properties.find(`${prefix}.address`)) return [];
    const parameters = ['access-key', 'secret-key', 'cluster-name'].flatMap((name) =>
      imply(`${prefix}.parameters.${camelCase(name)}`, keysOf(name)),
    );
    const settings = names.flatMap((name) => imply(`${prefix}.${name}`, keysOf(name)));
    return [address, { ...address, key: `${prefix}.protocol`, value: 'nacos' }, ...settings, ...parameters];
  }

  const hasRegistries = properties.names('dubbo.registries').length > 0;
  return [
    ...imply('dubbo.application.name', ['spring.application.name']),
    ...(hasRegistries ? [] : nacos('dubbo.registry', 'discovery', [...login, 'group'])),
    ...nacos('dubbo.config-center', 'config', login),
  ];
}
