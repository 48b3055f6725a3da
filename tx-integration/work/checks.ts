import { TandemError } from '../../rpc-core/errors.js';

/** Text that every database stores whole and tells apart: MySQL ignores spaces at the end, PostgreSQL has no NUL. */
export function checkKey(what: string, key: unknown, longest: number, code = 'CONFIG_INVALID'): asserts key is string {
  if (typeof key === 'string' && key !== '' && key.length <= longest && !/[\p{Cc}\p{Cs}]| $/u.test(key)) return;
  const given = typeof key === 'string' ? JSON.stringify(key.slice(0, longest + 1)) : typeof key;
  const expected = `text of 1 to ${longest} characters, with no control character and no space at its end`;
  throw new TandemError(code, `${what} is ${given}; it must be ${expected}.`);
}

/** Gives `value` back, if it is a whole number from `least` to what a timer and an INT column can hold. */
export function wholeNumber(what: string, value: number, least: number, code = 'CONFIG_INVALID'): number {
  if (Number.isInteger(value) && value >= least && value <= 0x7fffffff) return value;
  throw new TandemError(code, `${what} is ${value}; it must be a whole number from ${least} to ${0x7fffffff}.`);
}
