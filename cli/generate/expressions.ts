import { t } from '../../rpc-core/contract/t.js';
import type { ScalarKind, Shape, Type } from '../../rpc-core/contract/type.js';
import type { Declaration } from './order.js';

// Whatever a class file calls a thing reaches the generated code through `quote`, `property` or names.ts.

export function quote(text: string): string {
  const escaped = text.replace(/[\\']/g, '\\$&').replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (character) => {
    return `\\u{${character.codePointAt(0)!.toString(16)}}`;
  });
  return `'${escaped}'`;
}

export function property(name: string): string {
  // In an object literal, only the computed form of this key makes a property.
  if (name === '__proto__') return `[${quote(name)}]`;
  return /^[\p{L}_$][\p{L}\d_$]*$/u.test(name) ? name : quote(name);
}

/** `open` and `close` around items, on one line if that stays short. */
export function enclose(open: string, items: readonly string[], close: string, room: number): string {
  const padding = open.endsWith('{') && items.length > 0 ? ' ' : '';
  const line = `${open}${padding}${items.join(', ')}${padding}${close}`;
  if (items.length === 0 || (line.length <= room && !line.includes('\n'))) return line;
  return [open, ...items.map((item) => `  ${item.replaceAll('\n', '\n  ')},`), close].join('\n');
}

/** The code that makes a type. */
export function expressionOf(type: Type, nameOf: (declaration: Declaration) => string): string {
  const inner = (each: Type) => expressionOf(each, nameOf);
  const [code, usualClass] = plainExpression(type.shape, inner, nameOf);
  const isUsual = [usualClass, type.allowsNull && type.as(usualClass).boxed().javaClass].includes(type.javaClass);
  const declared = isUsual ? code : `${code}.as(${quote(type.javaClass)})`;
  return type.allowsNull && type.shape.kind !== 'any' ? `${declared}.nullable()` : declared;
}

function plainExpression(
  shape: Shape,
  inner: (type: Type) => string,
  nameOf: (declaration: Declaration) => string,
): [code: string, javaClass: string] {
  switch (shape.kind) {
    case 'any':
      return ['t.any()', t.any().javaClass];
    case 'enum':
    case 'object':
      return [nameOf(shape), shape.className];
    case 'callback':
      return [`t.callback(${nameOf(shape.contract)})`, shape.contract.name];
    case 'list':
    case 'array':
    case 'set':
      return [`t.${shape.kind}(${inner(shape.element)})`, t[shape.kind](shape.element).javaClass];
    case 'record':
      return [`t.record(${inner(shape.value)})`, 'java.util.Map'];
    case 'map':
      return [`t.map(${inner(shape.key)}, ${inner(shape.value)})`, 'java.util.Map'];
    default:
      return [`t.${shape.kind}`, t[shape.kind].javaClass];
  }
}

export type Direction = 'received' | 'sent';

/** A type's values in TypeScript, for the places where the compiler cannot infer them. */
export function annotationOf(
  { shape, allowsNull }: Type,
  direction: Direction,
  nameOf: (declaration: Declaration, direction: Direction) => string,
): string {
  if (shape.kind === 'any' || shape.kind === 'callback') return 'unknown';
  const inner = (each: Type) => annotationOf(each, direction, nameOf);
  const readonly = direction === 'sent' ? 'Readonly' : '';
  const plain = (): string => {
    switch (shape.kind) {
      case 'enum':
      case 'object':
        return nameOf(shape, direction);
      case 'list':
      case 'array':
        return `${readonly}Array<${inner(shape.element)}>`;
      case 'set':
        return `${readonly}Set<${inner(shape.element)}>`;
      case 'record':
        return `{ [key: string]: ${inner(shape.value)} }`;
      case 'map':
        return `${readonly}Map<${inner(shape.key)}, ${inner(shape.value)}>`;
      default:
        return scalarAnnotation(shape.kind, direction);
    }
  };
  return allowsNull ? `${plain()} | null` : plain();
}

function scalarAnnotation(kind: ScalarKind, direction: Direction): string {
  if (kind === 'long' || kind === 'bigInteger' || kind === 'decimal') {
    return direction === 'sent' ? 'bigint | number | string' : kind === 'decimal' ? 'string' : 'bigint';
  }
  if (['byte', 'short', 'int', 'float', 'double'].includes(kind)) return 'number';
  const others: Partial<Record<ScalarKind, string>> = { boolean: 'boolean', bytes: 'Uint8Array', date: 'Date' };
  return others[kind] ?? 'string';
}
