import { convert, type Dialect } from '../codec/convert.js';
import { copyValue } from '../codec/copy.js';
import { natural, Typed } from '../codec/values/any.js';
import { arrivedAs, hasFields } from '../codec/values/objects.js';
import { scalarFromText } from '../codec/values/text.js';
import type { ObjectShape, Type } from '../contract/type.js';
import { foldExpanded } from './expanded.js';

// A generic call carries only maps, lists and the JDK's own values. An object is a map that names its `class`.

/** @throws ValueError if the value does not fit. */
export function toGeneric(type: Type, value: unknown, namesClasses = true): unknown {
  return convert(type, copyValue(type, value), namesClasses ? outward : outwardUnnamed) ?? null;
}

/**
 * Converts as Java does, text to numbers and dates included, but refuses where Java would cut a value short.
 * @throws ValueError if the value does not fit.
 */
export function fromGeneric(type: Type, value: unknown): unknown {
  return copyValue(natural.any, convert(type, value, inward), type);
}

/** Whether Java's generic form of this type is its natural one under `t.any`, or text that Java converts. */
function travelsBare({ shape, javaClass }: Type): boolean {
  if (shape.kind === 'array') return javaClass !== 'byte[]' && javaClass !== 'char[]';
  if (shape.kind === 'enum' || shape.kind.startsWith('local')) return true;
  return !(shape.kind in foldExpanded) && !['decimal', 'bigInteger', 'float', 'double'].includes(shape.kind);
}

const hasOwnClassField = (shape: ObjectShape) => Object.hasOwn(shape.fields, 'class');

const outward: Dialect = {
  adapt: (type, value) => (travelsBare(type) ? value : new Typed(type, value)),
  startObject(declared, { $class: className = declared.className }) {
    return { className, target: { [hasOwnClassField(declared) ? '$class' : 'class']: className } };
  },
  otherField: () => undefined,
};

/** A subclass is named all the same, or it would pass for its base. */
const outwardUnnamed: Dialect = {
  ...outward,
  startObject: (declared, value) =>
    value.$class === undefined ? { className: undefined, target: {} } : outward.startObject(declared, value),
};

const inward: Dialect = {
  adapt(type, value) {
    const { kind } = type.shape;
    if (typeof value === 'string') return (kind === 'date' && fromJavaDateText(value)) || scalarFromText(type, value);
    if (hasFields(value)) return foldExpanded[kind]?.(value) ?? value;
    if (kind === 'date' && (typeof value === 'bigint' || Number.isInteger(value))) return new Date(Number(value));
    if (kind === 'decimal' && typeof value === 'number' && Math.abs(value) < 2 ** 53) return String(value);
    return value;
  },
  startObject(declared, value) {
    const named = hasOwnClassField(declared) ? undefined : value.class;
    const className = value.$class ?? named ?? (value as { [arrivedAs]?: string })[arrivedAs];
    return { className, target: { $class: className } };
  },
  otherField: (key, value) => (key === 'class' || key === '$class' ? undefined : value),
};

/** `yyyy-MM-dd HH:mm:ss` in this machine's time zone, as a Java provider reads it in its own. */
function fromJavaDateText(text: string): Date | undefined {
  if (!/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/.test(text)) return undefined;
  const date = new Date(text.replace(' ', 'T'));
  return date.getDate() === Number(text.slice(8, 10)) ? date : undefined;
}
