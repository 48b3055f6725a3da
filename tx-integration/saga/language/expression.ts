import { binary, itemsOf, member, methods, truth } from './operators.js';

/** `root` and `this`, and any further variables, by their names after `#`. */
export type Variables = Readonly<Record<string, unknown>>;
export type Expression = (variables: Variables) => unknown;

export interface Grammar {
  readonly variables: readonly string[];
  /** Java divides whole numbers differently from others, and JavaScript cannot tell which it has. */
  readonly division?: boolean;
}

const token =
  /\s*('(?:[^']|'')*'|"(?:[^"]|"")*"|\d+(?:\.\d+|[lL])?|#?[\p{L}_$][\p{L}\d_$]*|\.\?\[|\?[.:]|[=!<>]=|&&|\|\||\S)/guy;
const identifier = /^[\p{L}_$]/u;
const words = new Map(
  Object.entries({ and: '&&', or: '||', not: '!', eq: '==', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' }),
);
const constants = new Map<string, unknown>(Object.entries({ true: true, false: false, null: null }));
/** From the loosest to the tightest. */
const levels = [['||'], ['&&'], ['==', '!=', '<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];
const mostTokens = 500;

/** Compiles a subset of Spring's expression language to closures. @throws `SyntaxError` for all the rest. */
export function parseExpression(source: string, grammar: Grammar): Expression {
  const tokens = Array.from(source.matchAll(token), (match) => match[1]!);
  if (tokens.length > mostTokens) throw new SyntaxError(`it has more than ${mostTokens} parts`);
  let at = 0;

  const unexpected = (found = tokens[at]) =>
    new SyntaxError(found === undefined ? 'it ends too early' : `${found} is not supported there`);
  function take(...wanted: string[]): string | undefined {
    const next = tokens[at] ?? '';
    const found = wanted.find((each) => each === (words.get(next.toLowerCase()) ?? next));
    if (found !== undefined) at++;
    return found;
  }
  function closedBy<T>(end: string, inner: T): T {
    if (!take(end)) throw unexpected();
    return inner;
  }

  function conditional(): Expression {
    const test = operation(0);
    if (take('?:')) {
      const otherwise = conditional();
      return (variables) => {
        const value = test(variables);
        return value == null || value === '' ? otherwise(variables) : value;
      };
    }
    if (!take('?')) return test;
    const [yes, no] = [closedBy(':', conditional()), conditional()];
    return (variables) => (truth(test(variables)) ? yes : no)(variables);
  }

  function operation(level: number): Expression {
    if (level === levels.length) return unary();
    let result = operation(level + 1);
    for (let sign = take(...levels[level]!); sign; sign = take(...levels[level]!)) {
      if (sign === '/' && !grammar.division) throw unexpected(sign);
      const [left, right, apply] = [result, operation(level + 1), binary[sign]];
      if (apply) result = (variables) => apply(left(variables), right(variables));
      else if (sign === '&&') result = (variables) => truth(left(variables)) && truth(right(variables));
      else result = (variables) => truth(left(variables)) || truth(right(variables));
    }
    return result;
  }

  function unary(): Expression {
    const sign = take('!', '-');
    if (!sign) return accesses(primary());
    const operand = unary();
    return (variables) => (sign === '!' ? !truth(operand(variables)) : binary['-']!(0, operand(variables)));
  }

  function primary(): Expression {
    const current: Expression = (variables) => variables.this;
    if (take('(')) return closedBy(')', conditional());
    const next = tokens[at] ?? '';
    if (next === '[') return current;
    if (identifier.test(next) && !constants.has(next.toLowerCase())) return property(current, false);
    if (next.startsWith('#') && ['root', 'this', ...grammar.variables].includes(next.slice(1))) {
      at++;
      return (variables) => variables[next.slice(1)] ?? null;
    }
    const value = literal(next);
    at++;
    return () => value;
  }

  function literal(text: string): unknown {
    if (constants.has(text.toLowerCase())) return constants.get(text.toLowerCase());
    if (/^['"]./s.test(text)) return text.slice(1, -1).replaceAll(text[0]!.repeat(2), text[0]!);
    if (/^\d+l$/i.test(text)) return BigInt(text.slice(0, -1));
    if (!/^\d/.test(text)) throw unexpected();
    return text.includes('.') || Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  }

  function accesses(target: Expression): Expression {
    const sign = take('.', '?.', '[', '.?[');
    if (!sign) return target;
    if (sign === '.' || sign === '?.') return accesses(property(target, sign === '?.'));
    // A bare word in brackets is a map's key.
    const word = sign === '[' && identifier.test(tokens[at] ?? '') && tokens[at + 1] === ']' ? tokens[at++] : undefined;
    const inner = closedBy<Expression>(']', word === undefined ? conditional() : () => word);
    if (sign === '[')
      return accesses((variables) => member(target(variables), inner({ ...variables, this: variables.root })));
    return accesses((variables) =>
      itemsOf(target(variables)).filter((item) => truth(inner({ ...variables, this: item }))),
    );
  }

  function property(target: Expression, nullSafe: boolean): Expression {
    const name = tokens[at] ?? '';
    if (!identifier.test(name)) throw unexpected();
    at++;
    const apply = take('(') ? methods.get(name) : undefined;
    if (!apply && tokens[at - 1] === '(') throw unexpected(`${name}()`);
    const argument = apply?.length === 2 ? conditional() : undefined;
    if (apply) closedBy(')', undefined);
    return (variables) => {
      const holder = target(variables);
      if (holder == null && nullSafe) return null;
      return apply ? apply(holder, argument?.(variables)) : member(holder, name);
    };
  }

  const whole = conditional();
  if (at < tokens.length) throw unexpected();
  return whole;
}
