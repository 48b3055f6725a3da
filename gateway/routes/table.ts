import FindMyWay from 'find-my-way';
import { Refusal } from '../http/problem.js';
import { variableIn, verbs, type Route, type Verb } from './route.js';

export interface Match<T> {
  readonly target: T;
  /** What the path holds, decoded, by the route's names. */
  readonly variables: ReadonlyMap<string, string>;
}

/** The same for all paths that differ only in the names of their variables. */
export function patternOf(path: string): string {
  const segments = path.split('/');
  return segments.map((each, index) => (variableIn(each) ? `:p${index}` : each.replaceAll(':', '::'))).join('/');
}

/** Finds a request's route. A plain segment comes before a variable. */
export class RouteTable<T extends { readonly route: Route }> {
  readonly #router = FindMyWay({ maxParamLength: 16 * 1024 });
  readonly #targets = new Map<string, T>();

  get targets(): T[] {
    return [...this.#targets.values()];
  }

  /** Adds nothing if the route is taken, and then gives what has it. */
  add(target: T): T | undefined {
    const { verb, path } = target.route;
    const pattern = patternOf(path);
    const holder = this.#targets.get(`${verb} ${pattern}`);
    if (holder) return holder;
    const names = path.split('/').flatMap((segment) => variableIn(segment) ?? []);
    this.#router.on(verb, pattern, () => {}, { target, names });
    this.#targets.set(`${verb} ${pattern}`, target);
    return undefined;
  }

  find(verb: string | undefined, path: string): Match<T> | undefined {
    const found = this.#targets.size > 0 && this.#router.find(verb as Verb, path);
    if (!found) return undefined;
    const { target, names } = found.store as { target: T; names: string[] };
    const values = Object.values(found.params) as string[];
    if (values.includes('')) return undefined;
    return { target, variables: new Map(names.map((name, index) => [name, values[index]!])) };
  }

  verbsAt(path: string): Verb[] {
    return verbs.filter((verb) => this.find(verb, path));
  }
}

/** For a request that has no route. `allowed` are the verbs that its path does have. */
export function noRoute(verb: string | undefined, path: string, allowed: readonly string[]): Refusal {
  if (allowed.length === 0) return new Refusal(404, 'NOT_FOUND', `Nothing is served at ${verb} ${path}.`);
  const allow = allowed.join(', ');
  return new Refusal(405, 'METHOD_NOT_ALLOWED', `${path} takes ${allow}, not ${verb}.`, { allow });
}
