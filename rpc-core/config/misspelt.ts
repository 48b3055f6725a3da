import type { Logger } from '../logger.js';
import { invalidEntry, type Entry } from './entry.js';
import { looseKeys, parameterNames, plurals, schemas, unsupported, type Schema } from './keys.js';
import type { LayeredProperties } from './properties.js';
import { isVariable, nearest, restAfter, spells, squash } from './spelling.js';

/** A place where a schema's keys may stand. */
export interface Scope {
  readonly prefix: string;
  readonly schema: Schema;
}

/** Warns of each `dubbo.*` key that nothing will read, and refuses a section that YAML took for a text. */
export function reviewKeys(properties: LayeredProperties, logger: Logger): void {
  const { method, ...sections } = schemas;
  const fixed: Scope[] = Object.entries(sections).map(([kind, schema]) => ({ prefix: `dubbo.${kind}`, schema }));
  for (const [kind, plural] of Object.entries(plurals)) {
    const schema = schemas[kind as keyof typeof plurals];
    fixed.push(...properties.names(`dubbo.${plural}`).map((id) => ({ prefix: `dubbo.${plural}.${id}`, schema })));
  }
  for (const scope of [...fixed, { prefix: 'spring.application', schema: schemas.application }]) {
    refuseFlattened(properties.find(scope.prefix), scope.schema);
  }
  for (const [rest, entry] of properties.below('dubbo')) {
    if (/^(["']).*\1\s*$/.test(entry.value) && !rest.endsWith('mock')) {
      const { key, origin } = entry;
      logger.warn({ key, origin }, `The quotes around ${key} (${origin}) are part of its value. Take them away.`);
    }
    if (entry.value === '' || looseKeys.some((key) => isWithin(entry, `dubbo.${key}`))) continue;
    const [, side, owner] = /^(service|reference)\.(.+?)\.(?:parameters\..*|[^.]+)$/i.exec(rest) ?? [];
    if (side === undefined) {
      // A misspelt plural has no ids, so the key's own second part is tried as one.
      const guesses = Object.entries(plurals).map(([kind, plural]) => ({
        prefix: `dubbo.${plural}.${rest.split('.')[1] ?? 'id'}`,
        schema: schemas[kind as keyof typeof plurals],
      }));
      warnIfUnknown(entry, isVariable(entry.key) ? fixed : [...fixed, ...guesses], logger);
    } else if (!isVariable(entry.key)) {
      // Where the interface's name ends is known only once there is a contract.
      const own = side.toLowerCase() === 'service' ? schemas.provider : schemas.consumer;
      const scopes = [own, method].map((schema) => ({ prefix: `dubbo.${side}.${owner}`, schema }));
      if (!isDottedSetting(rest)) warnIfUnknown(entry, scopes, logger);
    }
  }
}

export function warnIfUnknown(entry: Entry, scopes: readonly Scope[], logger: Logger): void {
  const within = scopes.filter(({ prefix }) => isWithin(entry, prefix));
  if (within.some((scope) => isKnown(entry, scope))) return;
  const { key, origin } = entry;
  if (within.some(({ prefix }) => unsupported.some((name) => spells(key, `${prefix}.${name}`)))) {
    if (entry.value !== 'false') logger.warn({ key, origin }, `${key} (${origin}) is Java's alone, and has no effect.`);
    return;
  }
  const candidates = scopes.flatMap(({ prefix, schema }) => namesOf(schema).map((name) => `${prefix}.${name}`));
  const best = nearest(key, candidates);
  // The environment is full of other programs' names, such as DUBBO_HOME.
  if (!best || (isVariable(key) && best.edits > 2)) return;
  logger.warn({ key, origin, nearest: best.name }, `${key} (${origin}) is not a setting. Did you mean ${best.name}?`);
}

export function isKnown(entry: Entry, { prefix, schema }: Scope): boolean {
  return (
    namesOf(schema).some((name) => spells(entry.key, `${prefix}.${name}`)) ||
    [...schema.javaOnly, 'parameters'].some((name) => isWithin(entry, `${prefix}.${name}`))
  );
}

/** `address:nacos://…`, with no space after the colon, is one word to YAML. */
function refuseFlattened(entry: Entry | undefined, schema: Schema): void {
  const [, first] = /^([\w.-]+)\s*[:：=]/.exec(entry?.value ?? '') ?? [];
  if (!entry || !namesOf(schema).some((name) => squash(name) === squash(first ?? ''))) return;
  throw invalidEntry(entry, `holds a text where keys belong. Write "${first}: value", with a space after the colon.`);
}

function namesOf({ settings }: Schema): string[] {
  return Object.keys(settings).flatMap((name) => [name, parameterNames[name] ?? []].flat());
}

function isDottedSetting(rest: string): boolean {
  return Object.values(parameterNames).some((name) => rest.endsWith(`.${name}`));
}

function isWithin({ key }: Entry, prefix: string): boolean {
  return restAfter(key, prefix) !== undefined;
}
