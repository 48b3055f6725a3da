import { invalidConfig, type Entry } from '../entry.js';
import type { CodeSettings } from '../options.js';
import { kebabCase } from '../spelling.js';

/** Options that hold code, which no key can. They are read from the options themselves. */
const behaviour = new Set(['filters', 'routers', 'methods', 'stub', 'oninvoke', 'onreturn', 'onthrow']);

/** The options of `start()` under the keys that a file would give them. */
export function codeEntries(code: CodeSettings): Entry[] {
  const centre = (value: string | object | undefined) => (typeof value === 'string' ? { address: value } : value);
  const named = (prefix: string, all: Readonly<Record<string, string | object>> = {}) =>
    Object.entries(all).flatMap(([id, options]) => {
      if (id.includes('.')) throw invalidConfig(`The id "${id}" in ${prefix} cannot hold a dot.`);
      // The id is an entry too, so that one with nothing but filters exists.
      return optionEntries(`${prefix}.${id}`, { id, ...centre(options) });
    });
  return [
    ...optionEntries('dubbo.application', { name: code.name }),
    ...optionEntries('dubbo.application', code.application),
    ...optionEntries('dubbo.module', code.module),
    ...optionEntries('dubbo.registry', centre(code.registry)),
    ...optionEntries('dubbo.config-center', centre(code.configCenter)),
    ...optionEntries('dubbo.metadata-report', centre(code.metadataReport)),
    ...optionEntries('dubbo.protocol', code.protocol),
    ...optionEntries('dubbo.provider', code.provider),
    ...optionEntries('dubbo.consumer', code.consumer),
    ...optionEntries('dubbo.ssl', code.ssl),
    ...named('dubbo.registries', code.registries),
    ...named('dubbo.protocols', code.protocols),
    ...named('dubbo.providers', code.providers),
    ...named('dubbo.consumers', code.consumers),
    ...Object.entries(code.properties ?? {}).flatMap(([key, value]) => entryOf(key, value)),
  ];
}

export function optionEntries(prefix: string, options: object = {}): Entry[] {
  if (typeof options !== 'object' || options === null)
    throw invalidConfig(`The options of ${prefix} must be an object.`);
  return Object.entries(options).flatMap(([name, value]: [string, unknown]) => {
    const key = `${prefix}.${kebabCase(name)}`;
    const isCode = typeof value === 'object' || typeof value === 'function';
    if (behaviour.has(name) || (name === 'mock' && isCode)) return [];
    if (name === 'parameters' && isCode) {
      return Object.entries(value ?? {}).flatMap(([parameter, each]) => entryOf(`${key}.${parameter}`, each));
    }
    if (Array.isArray(value)) return entryOf(key, value.join(name === 'url' ? ';' : ','));
    const isStrategy = isCode && (name === 'cluster' || name === 'loadbalance');
    return entryOf(key, isStrategy ? (value as { name?: unknown } | null)?.name : value);
  });
}

function entryOf(key: string, value: unknown): Entry[] {
  if (value === undefined || value === null) return [];
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') {
    return [{ key, value: String(value), origin: 'code' }];
  }
  throw invalidConfig(`${key} (code) must be a string, a number or a boolean.`);
}
