import { TandemError } from '../../rpc-core/errors.js';

/** `GET` only reads. The rest is the path below `api/v1/`. */
export type Route = `${'GET' | 'POST'} ${string}`;

/** Every value is text, whether it comes from a query string, a body or a command line. */
export type Input = Readonly<Record<string, string | undefined>>;

/** All that an operator can see and do, for the page and the terminal alike. Each answer is plain JSON. */
export type Api = Readonly<Record<Route, (input: Input) => Promise<unknown>>>;

export function required(input: Input, name: string): string {
  const value = input[name];
  if (value) return value;
  throw invalidInput(`${name} is missing.`);
}

export function wholeNumber(input: Input, name: string, most: number, fallback?: number): number {
  if (fallback !== undefined && input[name] === undefined) return fallback;
  const text = required(input, name);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  throw invalidInput(`${name} must be a whole number from 1 to ${most}.`);
}

export function oneOf<T extends string>(input: Input, name: string, choices: readonly T[]): T | undefined {
  const value = input[name] as T | undefined;
  if (!value) return undefined;
  if (choices.includes(value)) return value;
  throw invalidInput(`${name} must be one of ${choices.join(', ')}.`);
}

export const limitOf = (input: Input): number => wholeNumber(input, 'limit', 10_000, 100);

export function invalidInput(message: string): TandemError {
  return new TandemError('INPUT_INVALID', message);
}
