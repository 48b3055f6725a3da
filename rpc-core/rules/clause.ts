import type { Invocation } from '../call/invoker.js';
import { argumentText } from '../cluster/arguments.js';
import type { Url } from '../url/url.js';
import { invalidRule } from './document.js';
import { matchesGlob, type Matcher } from './matchers.js';

/** One side of a condition, `key = a,b & other != c`: the values that each key must have, and must not. */
export type Clause = ReadonlyMap<string, Values>;

interface Values {
  readonly '=': string[];
  readonly '!=': string[];
}

export function parseClause(text: string): Clause {
  const clause = new Map<string, Values>();
  for (const part of text.split('&').filter((each) => each.trim() !== '')) {
    const [key = '', ...rest] = part.split(/(!?=)/).map((each) => each.trim());
    const values = clause.get(key) ?? { '=': [], '!=': [] };
    const words = [key];
    for (let at = 0; at < rest.length; at += 2) {
      const patterns = rest[at + 1]!.split(',').map((each) => each.trim());
      values[rest[at] as keyof Values].push(...patterns);
      words.push(...patterns);
    }
    if (rest.length === 0 || !words.every((word) => /^[^!,\s]+$/.test(word))) {
      throw invalidRule(`${JSON.stringify(part.trim())} is not of the form key = value or key != value`);
    }
    clause.set(key, values);
  }
  return clause;
}

/** Whether a provider meets a clause. */
export function providerMatcher(clause: Clause, consumer: Url): Matcher<Url> {
  const all = [...clause].map(([key, values]) => ({ key, holds: valueMatcher(values, consumer) }));
  return (provider) => all.every(({ key, holds }) => holds(valueIn(provider, key)));
}

/** Whether a call meets a clause. Undefined if no call of this consumer can. */
export function callMatcher(clause: Clause, consumer: Url): Matcher<Invocation> | undefined {
  const tests: Matcher<Invocation>[] = [];
  for (const [key, values] of clause) {
    const holds = valueMatcher(values, consumer);
    const read = readerOf(key);
    if (read !== undefined) tests.push((invocation) => holds(read(invocation)));
    else if (!holds(valueIn(consumer, key))) return undefined;
  }
  return (invocation) => tests.every((test) => test(invocation));
}

function readerOf(key: string): ((invocation: Invocation) => string | undefined) | undefined {
  if (key === 'method' || key === 'methods') return ({ method }) => method.name;
  const [, position] = /^arguments\[(\d+)\]/.exec(key) ?? [];
  // Java has a missing argument differ from every value, while a missing parameter or attachment meets nothing.
  if (position !== undefined) return (invocation) => argumentText(invocation, Number(position)) ?? '\0';
  const [, name] = /^attachments\[(.+)\]/.exec(key) ?? [];
  if (name === undefined) return undefined;
  return ({ attachments: { [name]: value } }) => (typeof value === 'string' ? value : undefined);
}

function valueIn(url: Url, key: string): string | undefined {
  if (key === 'host' || key === 'address' || key === 'protocol' || key === 'path') return url[key];
  return key === 'port' ? String(url.port) : url.parameters[key];
}

function valueMatcher(values: Values, consumer: Url): Matcher<string | undefined> {
  const wanted = values['='].map((pattern) => patternMatcher(pattern, consumer));
  const unwanted = values['!='].map((pattern) => patternMatcher(pattern, consumer));
  return (text) =>
    text !== undefined &&
    !unwanted.some((matches) => matches(text)) &&
    (wanted.length === 0 || wanted.some((matches) => matches(text)));
}

function patternMatcher(pattern: string, consumer: Url): Matcher<string> {
  const range = /^(-?\d+)?~(-?\d+)?$/.exec(pattern);
  if (range) {
    const [least, most] = [Number(range[1] ?? -Infinity), Number(range[2] ?? Infinity)];
    return (text) => /^-?\d+$/.test(text) && Number(text) >= least && Number(text) <= most;
  }
  const glob = pattern.startsWith('$') ? valueIn(consumer, pattern.slice(1)) : pattern;
  return (text) => glob !== undefined && matchesGlob(glob, text);
}
