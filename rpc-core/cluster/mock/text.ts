import { fromJson, fromText, parseJson } from '../../codec/json.js';
import type { Type } from '../../contract/type.js';

/** Dubbo's `mock` setting. */
export type MockText = { readonly force: boolean } & (
  | { readonly kind: 'return'; readonly value: string }
  | { readonly kind: 'throw'; readonly className: string | undefined }
  /** Java would load a class. Here it means the class or object that the reference was given. */
  | { readonly kind: 'object' }
);

const className = /^[\p{L}_$][\p{L}\p{N}_$.]*$/u;

/** Undefined for `false`. @throws with the reason, if it is no mock. */
export function parseMock(setting: string): MockText | undefined {
  // Dubbo Admin writes the mock of a legacy rule as a form would: `force%3Areturn+null`.
  const isEncoded = /^(force|fail)%3A|^(force:|fail:)?(return|throw)(\+|%20)/i.test(setting);
  const text = (isEncoded ? decodeURIComponent(setting.replaceAll('+', ' ')) : setting).trim();
  if (text.toLowerCase() === 'false') return undefined;
  const [, mode, answer = ''] = /^(?:(force|fail)(?::\s*|$))?(.*)$/s.exec(text)!;
  const force = mode === 'force';
  const [, verb, operand] = /^(return|throw)(?:\s+(.*))?$/s.exec(answer) ?? [];
  if (verb === 'return') return { force, kind: 'return', value: (operand ?? 'null').replaceAll('`', '"') };
  if (verb === 'throw' && className.test(operand ?? 'none')) return { force, kind: 'throw', className: operand };
  if (answer === '' || className.test(answer)) return { force, kind: 'object' };
  throw new Error('expected [force:|fail:] and then "return VALUE" or "throw [CLASS]"');
}

/** A new value of `type` from what follows `return`. @throws if it does not fit. */
export function mockValue(text: string, type: Type): unknown {
  const { kind } = type.shape;
  if (text === 'null') return kind === 'void' ? undefined : null;
  if (text === 'empty') return emptyValue(type, []);
  const json = /^[[{]/.test(text) ? parseJson(text) : undefined;
  if (kind === 'void') return undefined;
  if (json !== undefined) return fromJson(type, json);
  if (/^(".*"|'.*')$/s.test(text)) return fromText(type, text.slice(1, -1));
  const isLiteral = /^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/.test(text);
  return kind === 'any' && isLiteral ? fromJson(type, parseJson(text)) : fromText(type, text);
}

function emptyValue({ shape }: Type, enclosing: readonly object[]): unknown {
  switch (shape.kind) {
    case 'void':
      return undefined;
    case 'boolean':
      return false;
    case 'byte':
    case 'short':
    case 'int':
    case 'float':
    case 'double':
      return 0;
    case 'long':
    case 'bigInteger':
      return 0n;
    case 'decimal':
      return '0';
    case 'char':
      return '\0';
    case 'string':
      return '';
    case 'bytes':
      return new Uint8Array();
    case 'list':
    case 'array':
      return [];
    case 'set':
      return new Set();
    case 'map':
      return new Map();
    case 'record':
      return {};
    case 'object':
      if (enclosing.includes(shape)) return null;
      return Object.fromEntries(
        Object.entries(shape.fields).map(([name, field]) => [name, emptyValue(field, [...enclosing, shape])]),
      );
    default:
      return null;
  }
}
