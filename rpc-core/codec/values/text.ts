import type { Type } from '../../contract/type.js';
import { misfit } from './misfit.js';
import { timeFormats } from './time.js';

const numberText = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/**
 * Reads the text of a number, a boolean or a date: a map's key, or a value in a query string.
 * Text that does not fit is left as it is, for the check to refuse.
 */
export function scalarFromText({ shape }: Type, text: string): unknown {
  switch (shape.kind) {
    case 'boolean':
      return text === 'true' ? true : text === 'false' ? false : text;
    case 'byte':
    case 'short':
    case 'int':
      return exactNumber(text) ?? text;
    case 'float':
    case 'double':
      return isNonFinite(text) || (numberText.test(text) && Number.isFinite(Number(text))) ? Number(text) : text;
    case 'date':
      return dateFromText(text);
    default:
      return text;
  }
}

export function isNonFinite(text: string): boolean {
  return text === 'NaN' || text === 'Infinity' || text === '-Infinity';
}

/** The number that has just these digits, if there is one. */
export function exactNumber(text: string): number | undefined {
  if (text.length > 400 || !numberText.test(text)) return undefined;
  const number = Number(text);
  return Number.isFinite(number) && significantDigits(text) === significantDigits(String(number)) ? number : undefined;
}

function significantDigits(text: string): string {
  return text.replace(/[eE].*|\D/g, '').replace(/^0+|0+$/g, '');
}

function dateFromText(text: string): Date {
  const [seconds, nanos] = (text.length < 60 && (timeFormats.instant.parse(text) as [bigint, number])) || [];
  if (nanos !== undefined && nanos % 1e6 === 0) return new Date(Number(seconds) * 1000 + nanos / 1e6);
  throw misfit(text, `a date: give ISO text with an offset and at most milliseconds, such as '2024-02-29T05:45:30Z'`);
}
