import { has, type JavaClass } from './class-file.js';
import { classType, objectType, type ClassType, type JavaType, type TypeVariable } from './signature.js';

export type Bindings = ReadonlyMap<string, JavaType>;

/** A class as one of its descendants sees it. */
export interface Ancestor {
  readonly type: ClassType;
  /** Undefined for a class of the JDK, or of a jar that was not given. */
  readonly definition: JavaClass | undefined;
  readonly bindings: Bindings;
}

/** Classes that wrap each other's arguments would grow for ever, so a type with more parts loses its arguments. */
const mostParts = 16;

export function substitute(type: JavaType, bindings: Bindings): JavaType {
  if (type.kind === 'variable') return bindings.get(type.name) ?? objectType;
  if (type.kind === 'array') {
    const element = substitute(type.element, bindings);
    return element !== type.element && partsOf(element) > mostParts ? objectType : { kind: 'array', element };
  }
  return substituteArguments(type, bindings);
}

function substituteArguments({ name, args }: ClassType, bindings: Bindings): ClassType {
  const whole = classType(
    name,
    args.map((each) => substitute(each, bindings)),
  );
  return partsOf(whole) > mostParts ? classType(name) : whole;
}

function partsOf(type: JavaType): number {
  if (type.kind === 'array') return 1 + partsOf(type.element);
  return type.kind === 'class' ? type.args.reduce((sum, each) => sum + partsOf(each), 1) : 1;
}

/** A variable with no argument, or with `?`, stands for its bound. */
export function bind(variables: readonly TypeVariable[], args: readonly JavaType[], outer: Bindings = new Map()) {
  const bindings = new Map(outer);
  variables.forEach(({ name, bound }, index) => {
    const given = args[index];
    bindings.set(name, given && given !== objectType ? given : substitute(bound, bindings));
  });
  return bindings;
}

/** The classes that were given, and how they are related. */
export class Hierarchy {
  readonly #classes = new Map<string, JavaClass>();
  readonly #children = new Map<string, JavaClass[]>();

  /** Of two classes with one name the first counts, as on a class path. */
  constructor(classes: readonly JavaClass[]) {
    for (const each of classes) {
      if (this.#classes.has(each.name)) continue;
      this.#classes.set(each.name, each);
      for (const { name } of [each.superclass, ...each.interfaces]) {
        if (!this.#children.get(name)?.push(each)) this.#children.set(name, [each]);
      }
    }
  }

  find(name: string): JavaClass | undefined {
    return this.#classes.get(name);
  }

  /** The type itself and all above it, nearest first. */
  ancestors(type: ClassType): Ancestor[] {
    return this.#above(type, ({ superclass, interfaces }) => [superclass, ...interfaces]);
  }

  /** The type itself and its superclasses, nearest first. */
  lineage(type: ClassType): Ancestor[] {
    return this.#above(type, ({ superclass }) => [superclass]);
  }

  /** The classes below a type that can have instances and have names, with the type arguments that it implies. */
  descendants(base: ClassType): ClassType[] {
    const found = new Set(this.#children.get(base.name));
    for (const each of found) for (const child of this.#children.get(each.name) ?? []) found.add(child);
    return [...found]
      .filter((each) => !has(each, 'interface', 'abstract') && !/\$\d/.test(each.name) && each.name !== base.name)
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(({ name, variables }) => {
        const own = variables.map(({ name }): JavaType => ({ kind: 'variable', name }));
        const asBase = this.ancestors(classType(name, own)).find(({ type }) => type.name === base.name);
        return classType(
          name,
          own.map((variable) => base.args[asBase?.type.args.indexOf(variable) ?? -1] ?? objectType),
        );
      });
  }

  #above(start: ClassType, parentsOf: (definition: JavaClass) => readonly ClassType[]): Ancestor[] {
    const types = new Map([[start.name, start]]);
    const ancestors: Ancestor[] = [];
    for (const type of types.values()) {
      const definition = this.find(type.name);
      const bindings = bind(definition?.variables ?? [], type.args);
      ancestors.push({ type, definition, bindings });
      for (const parent of definition ? parentsOf(definition) : []) {
        if (!types.has(parent.name)) types.set(parent.name, substituteArguments(parent, bindings));
      }
    }
    return ancestors;
  }
}
