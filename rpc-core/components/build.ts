import { messageOf, TandemError } from '../errors.js';
import { scanFolders } from './scan.js';

export type Class<T = object> = abstract new (...args: never[]) => T;

export interface ComponentOptions {
  /** Classes to build, and instances that are ready. */
  readonly components?: readonly object[];
  /** Folders whose modules export further components: classes with `@Service` or `@Component`. */
  readonly scan?: string | URL | readonly (string | URL)[];
  /** Builds the classes in place of Tandem's own inversify container. It may answer with a promise. */
  readonly container?: { get(token: Class): unknown };
}

/** Each instance by what was listed for it, and a ready one by its class too. */
export type Components = ReadonlyMap<unknown, object>;

export async function buildComponents(options: ComponentOptions, directory: string): Promise<Components> {
  const listed = new Set([
    ...(options.components ?? []),
    ...(await scanFolders([options.scan ?? []].flat(), directory)),
  ]);
  const classes: Class[] = [];
  const built = new Map<unknown, object>();
  for (const each of listed as Set<unknown>) {
    if (typeof each === 'function') classes.push(each as Class);
    else if (typeof each === 'object' && each !== null) built.set(each, each).set(each.constructor, each);
    else throw invalid(`A component must be a class or an object, not ${String(each)}. Look for an import cycle.`);
  }
  if (classes.length === 0) return built;

  // Loaded only now: an application with no classes starts faster without it.
  const container = options.container ?? (await import('./container.js')).defaultContainer(classes, built);
  for (const each of classes) {
    try {
      const instance: unknown = await container.get(each);
      if (typeof instance !== 'object' || instance === null) throw new Error(`the container gave ${String(instance)}`);
      built.set(each, instance);
    } catch (cause) {
      throw invalid(`${each.name} could not be built: ${messageOf(cause)}`, cause);
    }
  }
  return built;
}

function invalid(message: string, cause?: unknown): TandemError {
  return new TandemError('COMPONENT_INVALID', message, cause === undefined ? undefined : { cause });
}
