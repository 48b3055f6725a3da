import type { Shape } from '../contract/type.js';

/** Whether one value may stand for both: `t.list(Item)` is the same shape wherever it is written. */
export function sameShape(a: Shape, b: Shape): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind) return false;
  if (a.kind === 'object') return a.fields === (b as typeof a).fields && a.className === (b as typeof a).className;
  if (a.kind === 'enum') return false;
  const others = typesIn(b);
  return typesIn(a).every(({ shape, javaClass, allowsNull }, index) => {
    const other = others[index]!;
    const sameClasses = shape.kind !== 'object' || shape === other.shape;
    return (
      sameClasses && javaClass === other.javaClass && allowsNull === other.allowsNull && sameShape(shape, other.shape)
    );
  });
}

function typesIn(shape: Shape) {
  if ('element' in shape) return [shape.element];
  if ('key' in shape) return [shape.key, shape.value];
  return 'value' in shape ? [shape.value] : [];
}
