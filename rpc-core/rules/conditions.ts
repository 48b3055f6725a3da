import type { Endpoint } from '../call/protocol.js';
import { oncePer } from '../once-per.js';
import type { Url } from '../url/url.js';
import { callMatcher, parseClause, providerMatcher, type Clause } from './clause.js';
import { invalidRule, parseYaml, Section } from './document.js';
import { anyHost } from './matchers.js';
import { nobody, type Route, type RouteContext } from './route.js';

/** `when => then`: the calls that it is for, and where they go. */
export interface Condition {
  readonly when: Clause;
  /** One is drawn by weight among those that have a provider. With none at all, the call is blocked. */
  readonly destinations: readonly { readonly clause: Clause; readonly weight: number }[];
  /** If no destination has a provider: true fails the call, false passes over the condition. */
  readonly force: boolean;
}

/** The text of a `.condition-router` key. */
export function parseConditions(text: string): Condition[] {
  const rule = new Section(parseYaml(text)).require('conditions');
  const force = rule.flag('force', false);
  const conditions = rule.text('configVersion')?.startsWith('v3.1')
    ? rule.sections('conditions').map((condition) => weightedCondition(condition, force))
    : rule.texts('conditions').map((condition) => plainCondition(condition, force));
  return rule.flag('enabled', true) ? conditions : [];
}

/** The `route://` URLs that are for a consumer on this host. */
export function legacyConditions(urls: readonly Url[], ownHost: string): Condition[] {
  return urls
    .filter(({ protocol, host }) => protocol !== 'empty' && (host === anyHost || host === ownHost))
    .filter((url) => url.flag('enabled', true))
    .sort((one, other) => one.integer('priority', 0) - other.integer('priority', 0))
    .map((url) => {
      const kind = url.get('router') ?? url.protocol;
      if (kind !== 'route' && kind !== 'condition') throw invalidRule(`Only conditions can route, not a ${kind}`);
      return plainCondition(decodeURIComponent((url.get('rule') ?? '').replaceAll('+', ' ')), url.flag('force', false));
    });
}

function plainCondition(text: string, force: boolean): Condition {
  const sides = text.replace(/consumer\.|provider\./g, '').split('=>');
  if (sides.length > 2 || text.trim() === '') throw invalidRule(`${JSON.stringify(text)} is not "when => then"`);
  const then = sides.pop()!.trim();
  const destinations = then === '' || then === 'false' ? [] : [{ clause: parseClause(then), weight: 1 }];
  return { when: whenClause(sides[0]), destinations, force };
}

function weightedCondition(condition: Section, force: boolean): Condition {
  const destinations = condition.sections('to').map((to) => {
    const weight = to.text('weight') ?? '100';
    if (!/^\d{1,9}$/.test(weight)) throw to.invalid('weight', 'must be a whole number');
    return { clause: parseClause(to.text('match') ?? ''), weight: Number(weight) };
  });
  return { when: whenClause(condition.require('from').section('from')!.text('match')), destinations, force };
}

function whenClause(text = ''): Clause {
  return parseClause(text.trim() === 'true' ? '' : text);
}

/** Undefined if the condition is for no call of this consumer. */
export function conditionRoute({ when, destinations, force }: Condition, context: RouteContext): Route | undefined {
  const { consumer, listedAs } = context;
  const applies = callMatcher(when, consumer);
  if (applies === undefined) return undefined;
  const matchers = destinations.map(({ clause, weight }) => ({ matches: providerMatcher(clause, consumer), weight }));
  const choicesIn = oncePer((all: readonly Endpoint[]) =>
    matchers
      .map(({ matches, weight }) => ({ providers: all.filter((provider) => matches(listedAs(provider))), weight }))
      .filter(({ providers }) => providers.length > 0),
  );
  return (providers, invocation) => {
    if (!applies(invocation)) return providers;
    const choices = choicesIn(providers);
    if (choices.length === 0) return force || destinations.length === 0 ? nobody : providers;
    let chosen = choices[0]!;
    let total = 0;
    for (const choice of choices) if (Math.random() * (total += choice.weight) < choice.weight) chosen = choice;
    return chosen.providers;
  };
}
