import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ObjectShape } from '../../rpc-core/contract/type.js';
import { TandemError } from '../../rpc-core/errors.js';
import { has, type JavaClass } from './class-file.js';
import { readClasses } from './class-path.js';
import { Contracts } from './contracts.js';
import { Hierarchy } from './hierarchy.js';
import { header, writeModule } from './module.js';
import { inOrder } from './order.js';
import { classType, type ClassType } from './signature.js';
import { ValueTypes, type Problem } from './value-types.js';

export interface Choices {
  /** Packages, interfaces or patterns with `*`. Left out: every public interface. */
  readonly include?: readonly string[];
  readonly js?: boolean;
}

export interface GenerateOptions extends Choices {
  /** Jars and folders whose interfaces get contracts. */
  readonly inputs: readonly string[];
  /** Those that hold only types which the inputs use. */
  readonly classpath?: readonly string[];
  readonly out: string;
  /** Fails, writing nothing, if there is a problem. */
  readonly strict?: boolean;
}

/** Writes `index.ts`, or `index.js`, in the folder `out`. */
export async function generateContracts(options: GenerateOptions) {
  const own = await readClasses(options.inputs);
  const { source, interfaces, problems } = generateSource(own, await readClasses(options.classpath ?? []), options);
  if (options.strict && problems.length > 0) {
    const list = problems.map((each) => `\n  ${describeProblem(each)}`).join('');
    throw new TandemError('TYPE_UNMAPPED', `Nothing was written, as these types cannot be mapped:${list}`);
  }
  const file = join(options.out, options.js ? 'index.js' : 'index.ts');
  const before = await readFile(file, 'utf8').catch(() => header);
  if (!before.includes(header)) {
    throw new TandemError('FILE_EXISTS', `${file} was not written by tandem generate. Choose another --out.`);
  }
  await mkdir(options.out, { recursive: true });
  await writeFile(file, source);
  return { file, interfaces, problems };
}

export function generateSource(own: readonly JavaClass[], others: readonly JavaClass[], { include = [], js }: Choices) {
  const hierarchy = new Hierarchy([...own, ...others]);
  const build = (names: readonly string[]) => {
    const values = new ValueTypes(hierarchy);
    const builder = new Contracts(hierarchy, values);
    const contracts = names.map((name) => builder.of(classType(name))!);
    const baseOf = (union: ObjectShape) => values.baseOf(union);
    inOrder(contracts, baseOf); // fields are worked out as they are reached
    const origins = new Map<object, ClassType>([...values.origins, ...builder.origins]);
    return { contracts, origins, baseOf, values };
  };

  // An interface that others pass around as a value, or that only groups classes, is no service.
  const candidates = chooseInterfaces(own, include);
  const { values, contracts } = build(candidates);
  const asValues = new Set([...values.origins.values()].map(({ name }) => name));
  const interfaces = contracts
    .filter(({ name, methods }) => include.includes(name) || (!asValues.has(name) && Object.keys(methods).length > 0))
    .map(({ name }) => name);
  if (interfaces.length === 0) throw nothingMatched(`none of ${candidates.join(', ')} is a service with methods`);

  const model = build(interfaces);
  return { source: writeModule(model, js ? 'js' : 'ts'), interfaces, problems: [...model.values.problems.values()] };
}

export function describeProblem({ className, reason, usedBy }: Problem): string {
  return `${className} ${reason} (used by ${usedBy})`;
}

function chooseInterfaces(classes: readonly JavaClass[], include: readonly string[]): string[] {
  const interfaces = classes.filter(
    (each) => has(each, 'interface') && has(each, 'public') && !has(each, 'annotation'),
  );
  const names = [...new Set(interfaces.map(({ name }) => name))].sort();
  if (names.length === 0) throw nothingMatched(`there is no public interface among ${classes.length} classes`);
  const chosen = include.flatMap((pattern) => {
    const literal = pattern.split(/\*+/).map((part) => part.replace(/[^\w]/g, '\\$&'));
    const matches = names.filter((name) => new RegExp(`^${literal.join('.*')}(?:\\.|$)`).test(name));
    if (matches.length > 0) return matches;
    throw nothingMatched(`--include ${pattern} fits none of the ${names.length} interfaces, such as ${names[0]}`);
  });
  return include.length === 0 ? names : [...new Set(chosen)].sort();
}

function nothingMatched(reason: string): TandemError {
  return new TandemError('NOTHING_MATCHED', `Nothing matched: ${reason}.`);
}
