import { isSecret } from '../url/url.js';
import type { Entry } from './entry.js';
import { fillPlaceholders } from './placeholders.js';
import type { LayeredProperties } from './properties.js';
import { isVariable } from './spelling.js';

const mask = '****';

/** The entries that count below a prefix, by key, with placeholders filled and secrets masked. */
export function effectiveEntries(properties: LayeredProperties, prefix: string): Entry[] {
  const hidden = (entry: Entry | undefined) => (entry && holdsSecret(entry.key) ? { ...entry, value: mask } : entry);
  const shown = (entry: Entry, key: string) => {
    if (holdsSecret(key) && !/^(?:true|false|)$/.test(properties.valueOf(entry))) return mask;
    return maskWithin(fillPlaceholders(entry, (name) => hidden(properties.find(name))));
  };
  const exact = properties.find(prefix);
  const below = [...properties.below(prefix)].map(([rest, entry]) => [`${prefix}.${rest}`, entry] as const);
  return [...(exact ? [[prefix, exact] as const] : []), ...below]
    .map(([key, entry]) => {
      const origin = isVariable(entry.key) && entry.key !== key ? `${entry.origin} ${entry.key}` : entry.origin;
      return { key, value: shown(entry, key), origin };
    })
    .sort((a, b) => (a.key < b.key ? -1 : 1));
}

function holdsSecret(key: string): boolean {
  return isSecret(key.replace(/[._]/g, '')) || /(?:token|pwd|[._]pass|api[-._]?key)$/i.test(key);
}

/** In `[{key:value}]`, in a URL's query, and in its login. */
function maskWithin(value: string): string {
  const byKey = (whole: string, start: string, key: string) => (holdsSecret(key) ? start + mask : whole);
  return value
    .replace(/(\{\s*([^{}:\s]+)\s*:)[^}]*/g, byKey)
    .replace(/([?&;]([^?&;=]+)=)(?:[^&;]|;(?![\w.-]+(?:=|:\/\/)))*/g, byKey)
    .replace(/^((?:[\w+.:-]+:\/\/)?[^:/@]*:).*@/s, `$1${mask}@`)
    .replace(/(:\/\/[^:/@]*:)[^@]*@/g, `$1${mask}@`);
}
