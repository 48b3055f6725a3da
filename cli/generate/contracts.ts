import { contract, method, type Contract, type Signature } from '../../rpc-core/contract/contract.js';
import { t } from '../../rpc-core/contract/t.js';
import type { Type } from '../../rpc-core/contract/type.js';
import { has, type JavaMethod } from './class-file.js';
import { bind, substitute, type Bindings, type Hierarchy } from './hierarchy.js';
import { Names, overloadKeys } from './names.js';
import { erasedName, formatType, objectType, type ClassType, type JavaType } from './signature.js';
import { isJdk, missing, type ValueTypes } from './value-types.js';

/** Interfaces of the JDK that add no method to call. */
const markers = ['java.lang.Object', 'java.io.Serializable', 'java.lang.Cloneable', 'java.rmi.Remote'];

/** Gives Java interfaces their contracts. */
export class Contracts {
  /** The Java type that each contract was made for. */
  readonly origins = new Map<Contract, ClassType>();
  /** Undefined while it is being made. */
  readonly #made = new Map<string, Contract | undefined>();

  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly values: ValueTypes,
  ) {}

  /** Undefined for an interface that is reached through its own parameters. */
  of(type: ClassType): Contract | undefined {
    const key = formatType(type);
    if (this.#made.has(key)) return this.#made.get(key);
    this.#made.set(key, undefined);

    const methods = this.#methodsOf(type);
    const keys = new Names(['then']);
    const wanted = overloadKeys(methods.map(({ declared, parameters }) => ({ name: declared.name, parameters })));
    const signatures = methods.map(({ declared, parameters, bindings }, index) => {
      const key = keys.take(wanted[index]!);
      return [key, this.#signature(type, key, declared, parameters, bindings)] as const;
    });
    const made = contract(type.name, Object.fromEntries(signatures));
    this.#made.set(key, made);
    this.origins.set(made, type);
    return made;
  }

  /** Its own, then the inherited ones that it does not override. */
  #methodsOf(type: ClassType) {
    const seen = new Set<string>();
    return this.hierarchy.ancestors(type).flatMap(({ type: { name: owner }, definition, bindings: ofOwner }) => {
      if (!definition && !markers.includes(owner)) {
        const reason = isJdk(owner) ? 'is part of the JDK' : missing(owner);
        this.values.unmapped(owner, type.name, `${reason}, so its methods are left out`);
      }
      const callable = (definition?.methods ?? []).filter(
        (each) => has(each, 'public') && !has(each, 'static', 'synthetic'),
      );
      return callable.flatMap((declared) => {
        const bindings = bind(declared.variables, [], ofOwner);
        const parameters = declared.parameters.map((each) => substitute(each, bindings));
        const identities = [parameters, declared.erased].map(
          (each) => `${declared.name}(${each.map(erasedName).join()})`,
        );
        if (identities.some((each) => seen.has(each))) return [];
        for (const each of identities) seen.add(each);
        return [{ declared, parameters, bindings }];
      });
    });
  }

  #signature(
    owner: ClassType,
    key: string,
    declared: JavaMethod,
    parameters: JavaType[],
    bindings: Bindings,
  ): Signature {
    const usedBy = `${owner.name}.${declared.name}`;
    // The wire names a method by its erased parameters, whatever their type arguments made of them.
    const named = parameters.map((type, index) => ({
      name: declared.parameterNames[index],
      type: this.#parameter(type, usedBy).as(erasedName(declared.erased[index]!)),
    }));
    return method(named, this.#result(substitute(declared.result, bindings), usedBy), {
      ...(key !== declared.name && { name: declared.name }),
      throws: declared.exceptions.map((name) => this.values.thrown(name, usedBy)),
    });
  }

  #parameter(type: JavaType, usedBy: string): Type {
    if (!this.values.isCallback(type)) return this.values.of(type, usedBy);
    const called = this.of(type);
    return called ? t.callback(called).nullable() : this.values.unmapped(type.name, usedBy, 'is a callback of itself');
  }

  /** Every call is asynchronous here, and the wire does not show which are in Java. */
  #result(type: JavaType, usedBy: string): Type {
    const isFuture = type.kind === 'class' && type.name === 'java.util.concurrent.CompletableFuture';
    const value = isFuture ? (type.args[0] ?? objectType) : type;
    return erasedName(value) === 'java.lang.Void' ? t.void : this.values.of(value, usedBy);
  }
}
