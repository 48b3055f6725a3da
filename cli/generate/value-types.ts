import { t } from '../../rpc-core/contract/t.js';
import type { Fields, ObjectShape, Shape, Type } from '../../rpc-core/contract/type.js';
import { TandemError } from '../../rpc-core/errors.js';
import { arrayOf, isCollection, jdkType } from '../../rpc-core/contract/jdk-types.js';
import { has, type JavaClass } from './class-file.js';
import { substitute, type Hierarchy } from './hierarchy.js';
import { classType, formatType, objectType, type ClassType, type JavaType } from './signature.js';

/** A Java type that has no exact contract type. */
export interface Problem {
  readonly className: string;
  /** The first method or field that needs it. */
  readonly usedBy: string;
  /** Goes on from the class's name. */
  readonly reason: string;
}

const mostClasses = 20_000;
/** Superclasses that add no field. */
const emptyBases = ['java.lang.Object', 'java.lang.Record', 'java.lang.Number'];

/** Gives Java types their contract types. A generic class gets one for each list of arguments. */
export class ValueTypes {
  readonly problems = new Map<string, Problem>();
  /** The Java type that each object was made for. */
  readonly origins = new Map<Shape, ClassType>();
  readonly #made = new Map<string, Type>();
  /** The collection classes whose elements are being worked out, one of which may be its own element. */
  readonly #opening = new Set<string>();

  constructor(private readonly hierarchy: Hierarchy) {}

  /** `type` holds no variables. */
  of(type: JavaType, usedBy: string): Type {
    if (type.kind === 'array') return arrayOf(this.of(type.element, usedBy));
    if (type.kind === 'variable') return t.any();
    const builtIn = jdkType(type.name, (index) => this.of(type.args[index] ?? objectType, usedBy));
    if (builtIn) return builtIn;
    const definition = this.hierarchy.find(type.name);
    if (!definition) return this.unmapped(type.name, usedBy, missing(type.name));
    return this.#once(`value ${formatType(type)}`, () => this.#declared(type, definition, usedBy));
  }

  /** A declared exception, with its own fields. */
  thrown(className: string, usedBy: string): Type {
    return this.#object(classType(className), usedBy);
  }

  /** The class that a type with subclasses is declared as. */
  baseOf(union: ObjectShape): ObjectShape {
    return this.#object(this.origins.get(union)!, union.className).shape as ObjectShape;
  }

  /** An interface that only the caller's own code can implement. */
  isCallback(type: JavaType): type is ClassType {
    const definition = type.kind === 'class' ? this.hierarchy.find(type.name) : undefined;
    if (type.kind !== 'class' || !definition || !has(definition, 'interface')) return false;
    const ancestors = this.hierarchy.ancestors(type);
    const holdsData = ancestors.some(({ type: { name } }) => isCollection(name));
    const hasMethods = ancestors.some((each) => each.definition?.methods.length);
    return hasMethods && !holdsData && this.#standIns(type, definition).length === 0;
  }

  unmapped(className: string, usedBy: string, reason: string): Type {
    if (!this.problems.has(className)) this.problems.set(className, { className, usedBy, reason });
    return t.any().as(className);
  }

  #declared(type: ClassType, definition: JavaClass, usedBy: string): Type {
    if (has(definition, 'enum')) {
      const constants = definition.fields.filter((field) => has(field, 'enum')).map(({ name }) => name);
      return t.enum(type.name, constants).nullable();
    }
    const collection = this.hierarchy.ancestors(type).find((each) => isCollection(each.type.name));
    if (collection) {
      if (this.#opening.has(type.name)) return this.unmapped(type.name, usedBy, 'is a collection of itself');
      this.#opening.add(type.name);
      const asCollection = this.of(collection.type, usedBy);
      this.#opening.delete(type.name);
      return has(definition, 'interface', 'abstract')
        ? this.unmapped(type.name, usedBy, 'is a collection with no class to build')
        : asCollection.as(type.name);
    }
    const root = this.hierarchy.lineage(type).at(-1)!.type.name;
    if (isJdk(root) && !emptyBases.includes(root)) return this.unmapped(type.name, usedBy, `extends ${root}`);

    const standIns = this.#standIns(type, definition);
    if (standIns.some(({ name }) => has(this.hierarchy.find(name)!, 'enum'))) {
      return this.unmapped(type.name, usedBy, 'is implemented by an enum');
    }
    if (standIns.length === 0 && has(definition, 'interface', 'abstract')) {
      return this.unmapped(type.name, usedBy, 'is abstract, and no serializable class of it was given');
    }
    const base = this.#object(type, usedBy);
    if (standIns.length === 0) return base.nullable();
    const union = t.withSubclasses(base, () => standIns.map((each) => this.#object(each, usedBy)));
    this.origins.set(union.shape, type);
    return union.nullable();
  }

  /** The classes whose values may arrive where this one is declared. A service's implementation is none of them. */
  #standIns(type: ClassType, definition: JavaClass): ClassType[] {
    const isData = (each: ClassType) =>
      this.hierarchy
        .ancestors(each)
        .some(({ type: { name } }) => /^java\.(?:io\.(?:Serial|External)izable|lang\.(?:Enum|Record))$/.test(name));
    return this.hierarchy.descendants(type).filter((each) => !has(definition, 'interface') || isData(each));
  }

  #object(type: ClassType, usedBy: string): Type {
    return this.#once(`object ${formatType(type)}`, () => {
      const object = t.object(type.name, () => this.#fieldsOf(type, usedBy));
      this.origins.set(object.shape, type);
      return object;
    });
  }

  /** What Hessian writes: every field that is neither static nor transient, inherited ones too. */
  #fieldsOf(type: ClassType, usedBy: string): Fields {
    const fields = new Map<string, Type>();
    for (const { type: owner, definition, bindings } of this.hierarchy.lineage(type).reverse()) {
      if (!definition && !isJdk(owner.name)) {
        this.unmapped(
          owner.name,
          owner === type ? usedBy : type.name,
          `${missing(owner.name)}, so its fields are left out`,
        );
      }
      for (const field of definition?.fields ?? []) {
        if (has(field, 'static', 'transient', 'synthetic')) continue;
        const declared = wrapsItsOwn(field.type, owner.name) ? classType(owner.name) : field.type;
        fields.set(field.name, this.of(substitute(declared, bindings), `${owner.name}.${field.name}`));
      }
    }
    return Object.fromEntries(fields);
  }

  #once(key: string, make: () => Type): Type {
    if (this.#made.size > mostClasses) {
      throw new TandemError('TOO_MANY_TYPES', `These interfaces lead to over ${mostClasses} types. Narrow --include.`);
    }
    if (!this.#made.has(key)) this.#made.set(key, make());
    return this.#made.get(key)!;
  }
}

/** As in `Nest<T> { Nest<List<T>> inner; }`, where each level would be a new type. It is taken raw. */
function wrapsItsOwn(field: JavaType, owner: string): boolean {
  const holdsVariable = (type: JavaType): boolean =>
    type.kind === 'variable' || (type.kind === 'array' ? [type.element] : type.args).some(holdsVariable);
  const args = field.kind === 'class' && field.name === owner ? field.args : [];
  return args.some((each) => each.kind !== 'variable' && holdsVariable(each));
}

export function isJdk(className: string): boolean {
  return className.startsWith('java.');
}

export function missing(className: string): string {
  return isJdk(className) ? 'has no contract type' : 'is not on the --classpath';
}
