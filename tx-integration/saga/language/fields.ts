import { messageOf, TandemError } from '../../../rpc-core/errors.js';
import { invalidSaga } from '../machine.js';
import { parseExpression, type Grammar, type Variables } from './expression.js';
import { truth } from './operators.js';

export type Evaluate<T = unknown> = (root: unknown, variables?: Variables) => T;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const none: Grammar = { variables: [] };

/** One object of a JSON definition. Whatever is wrong with it is reported with its place. */
export class Fields {
  readonly #json: Record<string, unknown>;

  constructor(
    readonly place: string,
    json: unknown,
  ) {
    if (!isRecord(json)) throw this.refuse('it must be an object');
    this.#json = json;
  }

  refuse(problem: string): TandemError {
    return invalidSaga(`${this.place}: ${problem}.`);
  }

  /** A misspelt `CompensateState` must not pass unseen. */
  allowOnly(...names: string[]): this {
    const other = Object.keys(this.#json).find((name) => !names.includes(name) && this.raw(name) !== undefined);
    if (other !== undefined) throw this.refuse(`${other} is not supported here`);
    return this;
  }

  raw(name: string): unknown {
    return this.#json[name] ?? undefined;
  }

  text(name: string): string {
    const text = this.optionalText(name);
    if (text === undefined) throw this.refuse(`${name} is missing`);
    return text;
  }

  optionalText(name: string): string | undefined {
    const value = this.raw(name);
    if (value !== undefined && typeof value !== 'string') throw this.refuse(`${name} must be text`);
    return value || undefined;
  }

  texts(name: string): string[] {
    const list = this.list(name);
    if (!list.every((item) => typeof item === 'string')) throw this.refuse(`${name} must hold only text`);
    return list;
  }

  flag(name: string): boolean {
    const value = this.raw(name) ?? false;
    if (![true, false, 'true', 'false'].includes(value as string)) throw this.refuse(`${name} must be true or false`);
    return value === true || value === 'true';
  }

  number(name: string, otherwise: number, least: number): number {
    const value = this.raw(name) ?? otherwise;
    if (typeof value !== 'number' || !(value >= least && value <= 1e6)) {
      throw this.refuse(`${name} must be a number from ${least} to 1000000`);
    }
    return value;
  }

  list(name: string): unknown[] {
    const value = this.raw(name) ?? [];
    if (!Array.isArray(value)) throw this.refuse(`${name} must be a list`);
    return value;
  }

  objects(name: string, ...allowed: string[]): Fields[] {
    return this.list(name).map((item) => new Fields(`${this.place}, ${name}`, item).allowOnly(...allowed));
  }

  entries(name: string): [string, unknown][] {
    const value = this.raw(name) ?? {};
    if (!isRecord(value)) throw this.refuse(`${name} must be an object`);
    return Object.entries(value);
  }

  condition(source: string, grammar = none): Evaluate<boolean> {
    return this.expression(source, grammar, truth);
  }

  expression<T>(source: string, grammar: Grammar, expect: (value: unknown) => T): Evaluate<T> {
    try {
      const expression = parseExpression(source, grammar);
      return (root, variables) => {
        try {
          return expect(expression({ ...variables, root, this: root }));
        } catch (error) {
          throw new TandemError('SAGA_EXPRESSION_FAILED', `${this.place}: in ${source}, ${messageOf(error)}.`);
        }
      };
    } catch (error) {
      throw this.refuse(`the expression ${source} cannot be used, since ${messageOf(error)}`);
    }
  }

  /** JSON in which each string that begins with `$.` is an expression. */
  template(json: unknown, grammar = none): Evaluate {
    if (Array.isArray(json)) {
      const items = json.map((item) => this.template(item, grammar));
      return (...given) => items.map((item) => item(...given));
    }
    if (isRecord(json)) {
      const fields = Object.entries(json).map(([name, field]) => [name, this.template(field, grammar)] as const);
      return (...given) => Object.fromEntries(fields.map(([name, field]) => [name, field(...given)]));
    }
    if (typeof json === 'number' && Math.abs(json) > Number.MAX_SAFE_INTEGER) {
      throw this.refuse(`the number ${json} may have lost digits; write it as text`);
    }
    if (typeof json !== 'string' || !json.startsWith('$')) return () => json;
    if (!json.startsWith('$.')) throw this.refuse(`${json} is not supported; an expression begins with $.`);
    return this.expression(json.slice(2), grammar, (value) => value);
  }
}
