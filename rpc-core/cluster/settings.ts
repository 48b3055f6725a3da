import { TandemError } from '../errors.js';
import type { Url } from '../url/url.js';

/** Says what is wrong with a setting, if anything. */
export type Check = (key: string, text: string) => string | undefined;

interface Format {
  readonly expected: string;
  accepts(text: string): boolean;
}

function between(least: number, most: number): Format {
  return {
    expected: `a whole number from ${least} to ${most}`,
    accepts: (text) => /^[+-]?\d{1,15}$/.test(text) && Number(text) >= least && Number(text) <= most,
  };
}

const javaInt = between(-(2 ** 31), 2 ** 31 - 1);
const count = between(0, 2 ** 31 - 1);
const flag: Format = { expected: 'true or false', accepts: (text) => /^(true|false)$/i.test(text) };

const formats: ReadonlyMap<string, Format> = new Map([
  ['timeout', count],
  ['retries', between(-1, 1000)],
  ['forks', javaInt],
  ['weight', javaInt],
  ['warmup', javaInt],
  ['timestamp', between(0, 10 ** 15)],
  ['heartbeat', count],
  ['payload', javaInt],
  ['actives', javaInt],
  ['executes', javaInt],
  ['failbacktasks', count],
  ['broadcast.fail.percent', between(0, 100)],
  ['hash.nodes', between(4, 4096)],
  ['hash.arguments', { expected: 'positions such as 0,1', accepts: (text) => /^\d+( *, *\d+)*$/.test(text) }],
  ['sticky', flag],
  ['return', flag],
  ['disabled', flag],
  ['enabled', flag],
  ['dubbo.force.tag', flag],
]);

/** Splits `find.timeout` into its method and its setting. Undefined if the key is none of `settings`. */
export function settingIn(
  settings: { has(name: string): boolean },
  key: string,
): { method: string | undefined; name: string } | undefined {
  if (settings.has(key)) return { method: undefined, name: key };
  const dot = key.indexOf('.');
  const name = key.slice(dot + 1);
  return settings.has(name) ? { method: key.slice(0, dot), name } : undefined;
}

/** What is wrong with the value of a number or flag that a call depends on, if anything. */
export function problemWith(key: string, text: string): string | undefined {
  const setting = settingIn(formats, key);
  const format = setting && formats.get(setting.name);
  if (format === undefined || text === '' || format.accepts(text)) return undefined;
  return `${key} is ${JSON.stringify(text)}; it must be ${format.expected}`;
}

/** @throws CONFIG_INVALID unless every setting of the URL passes. */
export function checked(url: Url, check: Check): Url {
  for (const [key, text] of Object.entries(url.parameters)) {
    const problem = check(key, text);
    if (problem !== undefined)
      throw new TandemError('CONFIG_INVALID', `${url.interfaceName || url.address}: ${problem}.`);
  }
  return url;
}

export function sameParameters(one: Url, other: Url): boolean {
  if (one === other) return true;
  const keys = Object.keys(one.parameters);
  return (
    keys.length === Object.keys(other.parameters).length &&
    keys.every((key) => one.parameters[key] === other.parameters[key])
  );
}

/** Whether a group or version asks for several. */
export function isSeveral(wanted: string | undefined): boolean {
  return wanted === '*' || (wanted?.includes(',') ?? false);
}
