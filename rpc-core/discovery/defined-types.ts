import { arrayOf, jdkType } from '../contract/jdk-types.js';
import { t } from '../contract/t.js';
import type { Type } from '../contract/type.js';
import { erase, type ServiceDefinition } from './definition.js';

const deepest = 64;

/** Gives the types that a provider's definition names. What it leaves open is `t.any()`. */
export function definedTypes({ types }: ServiceDefinition): (name: string) => Type {
  const made = new Map<string, Type>();

  function typeOf(name: string, depth = 0): Type {
    if (depth > deepest) return t.any();
    if (!made.has(name)) made.set(name, make(name, depth + 1));
    return made.get(name)!;
  }

  function make(name: string, depth: number): Type {
    if (name.endsWith('[]')) return arrayOf(typeOf(name.slice(0, -2), depth));
    const className = erase(name);
    const { items = [], enums = [], properties = {}, descriptions = {} } = types.get(name) ?? {};
    const args = items.length > 0 ? items : argumentsOf(name);
    const argument = (index: number) => typeOf(args[index] ?? 'java.lang.Object', depth);
    if (className === 'java.util.concurrent.CompletableFuture') return argument(0);
    const builtIn = jdkType(className, argument);
    if (builtIn) return builtIn;
    if (enums.length > 0) return t.enum(className, enums).nullable();
    const fields = Object.entries(properties);
    if (fields.length === 0) return t.any().as(className);
    const fieldType = (field: string, type: string) => described(typeOf(type).nullable(), descriptions[field]);
    // Any field may be left out: the provider knows best which it needs.
    return t
      .object(className, () => Object.fromEntries(fields.map(([field, type]) => [field, fieldType(field, type)])))
      .nullable();
  }

  return (name) => typeOf(name);
}

export function described(type: Type, description: unknown): Type {
  return typeof description === 'string' && description !== '' ? type.describe(description) : type;
}

/** Splits `a, b<c, d>` at its outer commas. */
export function splitTypeNames(list: string): string[] {
  const names = [''];
  let depth = 0;
  for (const character of list) {
    depth += Number(character === '<') - Number(character === '>');
    if (character === ',' && depth === 0) names.push('');
    else names[names.length - 1] += character;
  }
  return names.map((name) => name.trim()).filter(Boolean);
}

function argumentsOf(name: string): string[] {
  return splitTypeNames(/<(.*)>$/s.exec(name)?.[1] ?? '').map((each) => each.replace(/^\? extends /, ''));
}
