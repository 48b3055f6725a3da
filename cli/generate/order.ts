import type { Contract } from '../../rpc-core/contract/contract.js';
import type { ObjectShape, Shape, Type } from '../../rpc-core/contract/type.js';

/** What gets a name of its own in the generated module. */
export type Declaration = Contract | ObjectShape | Extract<Shape, { kind: 'enum' }>;

export function isUnion(declaration: Declaration): declaration is ObjectShape & { subclasses: readonly Type[] } {
  return 'subclasses' in declaration;
}

/**
 * All that the contracts lead to, each after what it needs. Those that need each other come as one group, which is
 * `cyclic`. This is Tarjan's algorithm for strongly connected components.
 */
export function inOrder(contracts: readonly Contract[], baseOf: (union: ObjectShape) => ObjectShape) {
  const groups: { members: Declaration[]; cyclic: boolean }[] = [];
  const reachedAt = new Map<Declaration, number>();
  const open: Declaration[] = [];

  function needsOf(declaration: Declaration): Declaration[] {
    if (isUnion(declaration)) return [baseOf(declaration), ...declaration.subclasses.flatMap(namedIn)];
    if ('fields' in declaration) return Object.values(declaration.fields).flatMap(namedIn);
    return Object.values('methods' in declaration ? declaration.methods : {})
      .flatMap(({ parameters, result, throws }) => [...parameters.map(({ type }) => type), result, ...throws])
      .flatMap(namedIn);
  }

  /** Gives the earliest open declaration that this one leads back to. */
  function visit(declaration: Declaration): number {
    const known = reachedAt.get(declaration);
    if (known !== undefined) return known;
    const own = open.push(declaration) - 1;
    reachedAt.set(declaration, own);
    const needs = needsOf(declaration);
    let earliest = own;
    for (const each of needs) earliest = Math.min(earliest, visit(each));
    if (earliest < own) return earliest;
    const members = open.splice(own).sort((a, b) => Number(isUnion(a)) - Number(isUnion(b)));
    for (const member of members) reachedAt.set(member, Infinity);
    groups.push({ members, cyclic: members.length > 1 || needs.includes(declaration) });
    return Infinity;
  }

  contracts.forEach(visit);
  return groups;
}

function namedIn({ shape }: Type): Declaration[] {
  if (shape.kind === 'object' || shape.kind === 'enum') return [shape];
  if (shape.kind === 'callback') return [shape.contract];
  if ('element' in shape) return namedIn(shape.element);
  return 'value' in shape ? [...('key' in shape ? namedIn(shape.key) : []), ...namedIn(shape.value)] : [];
}
