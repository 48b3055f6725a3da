import type { Type } from '../../contract/type.js';
import { convert, type Dialect } from '../convert.js';
import { copyValue } from '../copy.js';
import { ValueError } from '../serialization.js';
import { misfit } from '../values/misfit.js';
import { check } from '../values/scalars.js';
import { exactNumber, isNonFinite, scalarFromText } from '../values/text.js';
import { JsonNumber } from './parse.js';

/**
 * The value that parsed JSON stands for under a type.
 * @throws ValueError if it does not fit, or has a key that is no field.
 */
export function fromJson(type: Type, json: unknown): unknown {
  return copyValue(type, convert(type, json, jsonDialect));
}

/** The same for an answer, whose sender may have gained fields: a key that is no field is dropped. */
export function fromJsonAnswer(type: Type, json: unknown): unknown {
  return copyValue(type, convert(type, json, answerDialect));
}

/** The same for the text of one scalar, as a path, a query or a header holds it. */
export function fromText(type: Type, text: string): unknown {
  return copyValue(type, adapt(type, text, true));
}

const jsonDialect: Dialect = {
  adapt,
  startObject: (_declared, { $class }) => ({ className: $class, target: {} }),
  otherField(key, value, { className, fields }) {
    if (key === '$class') return value;
    throw new ValueError(`${className} has no such field; it has ${Object.keys(fields).join(', ') || 'none'}`);
  },
};

const answerDialect: Dialect = { ...jsonDialect, otherField: (key, value) => (key === '$class' ? value : undefined) };

function adapt(type: Type, json: unknown, isText: boolean): unknown {
  const { kind } = type.shape;
  if (json instanceof JsonNumber) return fromDigits(type, json.text);
  if (typeof json === 'number' && kind === 'decimal' && Math.abs(json) <= Number.MAX_SAFE_INTEGER) return String(json);
  if (kind === 'map' && Array.isArray(json)) return fromPairs(json);
  if (typeof json !== 'string') return json;
  if (kind === 'bytes') return fromBase64(json);
  return isText || kind === 'date' || isNonFinite(json) ? scalarFromText(type, json) : json;
}

function fromDigits(type: Type, digits: string): unknown {
  const isInteger = /^-?\d+$/.test(digits) && digits !== '-0';
  switch (type.shape.kind) {
    case 'decimal':
      return digits;
    case 'float':
    case 'double':
      return scalarFromText(type, digits);
    case 'any':
      // A number with more digits than a double holds is a BigDecimal, and so its text.
      return isInteger ? check.bigInteger(digits) : (exactNumber(digits) ?? digits);
    default: {
      const number = isInteger ? check.bigInteger(digits) : exactNumber(digits);
      if (number === undefined) throw new ValueError(`${digits.slice(0, 60)} does not fit ${type.javaClass}`);
      return number;
    }
  }
}

function fromPairs(pairs: unknown[]): Map<unknown, unknown> {
  const odd = pairs.findIndex((pair) => !Array.isArray(pair) || pair.length !== 2);
  if (odd >= 0) throw ValueError.at(odd, misfit(pairs[odd], 'a pair of a key and a value'));
  const map = new Map(pairs as [unknown, unknown][]);
  if (map.size < pairs.length) throw new ValueError('two keys of the map are the same');
  return map;
}

/** Node's own decoder skips what it does not understand. */
function fromBase64(text: string): Uint8Array {
  const bytes = Buffer.from(text, 'base64');
  if (bytes.toString('base64') === text || bytes.toString('base64url') === text) return bytes;
  throw misfit(text, 'base64');
}
