import type { Properties } from '../../rpc-core/config/configuration.js';
import { squash } from '../../rpc-core/config/spelling.js';
import { TandemError } from '../../rpc-core/errors.js';

/** The names that differ in more than their spelling: of Seata before 1.1, and of its Spring Boot starter. */
function namesOf(key: string): string[] {
  const names = [
    key,
    key.replace(/^client\.(rm|tm)\./, 'client.'),
    key.replace(/^client\.undo\./, 'transaction.undo.'),
    key.replace(/^service\.(.+)\.grouplist$/, 'service.grouplist.$1'),
    key.replace(/^service\.disableGlobalTransaction$/, 'service.disable'),
  ];
  const misspelt = names.map((name) => name.replace(/retryInterval$/, 'retryInternal'));
  return [...new Set([...names, ...misspelt])];
}

/** One source of settings. */
export type Layer = Pick<Properties, 'get'>;

/** Even the dots are passed over, since Seata has spelt `retryCount` as `retry.count`. */
export function layerOf(values: Readonly<Record<string, string>>): Layer {
  const byKey = new Map(Object.entries(values).map(([key, value]) => [squash(key), value]));
  return { get: (key) => byKey.get(squash(key)) };
}

/** Seata's settings by their `file.conf` names. The first layer that has a key, under any of its names, wins. */
export class SeataProperties implements Layer {
  constructor(readonly layers: readonly Layer[]) {}

  get(key: string): string | undefined {
    const names = namesOf(key);
    for (const layer of this.layers) {
      const value = names.map((name) => layer.get(name)?.trim()).find(Boolean);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  integer(key: string, fallback: number, least = 1): number {
    const text = this.get(key);
    if (text === undefined) return fallback;
    if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
    throw invalidSetting(key, text, `a whole number from ${least} up`);
  }

  flag(key: string, fallback: boolean): boolean {
    const text = this.get(key)?.toLowerCase();
    if (text === undefined) return fallback;
    if (text !== 'true' && text !== 'false') throw invalidSetting(key, text, 'true or false');
    return text === 'true';
  }

  /** Reads `500`, `90s`, `1h`, `PT1H` or `1d`. */
  durationMs(key: string, fallback: number): number {
    const text = this.get(key);
    if (text === undefined) return fallback;
    const [, count, unit = 'ms'] = /^(?:pt?)?([1-9]\d{0,8})(ms|[smhd])?$/.exec(text.toLowerCase()) ?? [];
    if (count === undefined) throw invalidSetting(key, text, 'a duration, such as 1h or 1d');
    return Number(count) * { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }[unit]!;
  }
}

export function invalidSetting(key: string, text: string, expected: string): TandemError {
  return new TandemError('CONFIG_INVALID', `Seata's ${key} is ${JSON.stringify(text)}; it must be ${expected}.`);
}
