import { hasScalarKeys } from '../../rpc-core/codec/json.js';
import type { ObjectShape, Shape, Type } from '../../rpc-core/contract/type.js';

export type Schema = Readonly<Record<string, unknown>>;

const whole = (bits: number) => ({
  type: 'integer',
  format: 'int32',
  minimum: -(2 ** (bits - 1)),
  maximum: 2 ** (bits - 1) - 1,
});
const text = (format: string | undefined, example: string) => ({ type: 'string', format, examples: [example] });
/** Answered as a string, and taken as a number too. */
const digits = (number: string, pattern: string, example: string) => ({
  type: ['string', number],
  pattern,
  examples: [example],
});

const scalars: Partial<Record<Shape['kind'], Schema>> = {
  any: {},
  void: { type: 'null' },
  boolean: { type: 'boolean' },
  byte: whole(8),
  short: whole(16),
  int: whole(32),
  long: digits('integer', '^-?\\d+$', '1'),
  bigInteger: digits('integer', '^-?\\d+$', '1'),
  decimal: digits('number', '^-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?$', '19.90'),
  float: { type: 'number', format: 'float' },
  double: { type: 'number', format: 'double' },
  char: { type: 'string', minLength: 1, maxLength: 1, examples: ['a'] },
  string: { type: 'string' },
  uuid: text('uuid', '123e4567-e89b-42d3-a456-426614174000'),
  bytes: { type: 'string', contentEncoding: 'base64' },
  date: text('date-time', '2024-02-29T05:45:30.000Z'),
  instant: text('date-time', '2024-02-29T05:45:30Z'),
  localDate: text('date', '2024-02-29'),
  localTime: text(undefined, '13:45:30'),
  localDateTime: text(undefined, '2024-02-29T13:45:30'),
  offsetTime: text(undefined, '13:45:30+08:00'),
  offsetDateTime: text(undefined, '2024-02-29T13:45:30+08:00'),
  zonedDateTime: text(undefined, '2024-02-29T13:45:30+08:00[Asia/Shanghai]'),
  duration: text(undefined, 'PT1H30M'),
  period: text(undefined, 'P1Y2M'),
  year: text(undefined, '2024'),
  yearMonth: text(undefined, '2024-02'),
  monthDay: text(undefined, '--02-29'),
  zoneId: text(undefined, 'Asia/Shanghai'),
  zoneOffset: text(undefined, '+08:00'),
};

/** The JSON Schemas of one document. Each class becomes a component. */
export class Schemas {
  readonly components = new Map<string, Schema>();
  readonly #names = new Map<string, string>();

  /** Text has no null: a parameter in a path, a query or a header is left out instead. */
  of(type: Type, allowsNull = type.allowsNull): Schema {
    const { shape, description } = type;
    const schema = this.#ofShape(shape);
    if (!allowsNull || shape.kind === 'any') return { ...schema, description };
    if (schema.type === undefined) return { anyOf: [schema, { type: 'null' }], description };
    return { ...schema, type: [schema.type, 'null'].flat(), description };
  }

  #ofShape(shape: Shape): Schema {
    if (shape.kind === 'enum') return { enum: shape.names };
    if (shape.kind === 'object') return { $ref: `#/components/schemas/${this.#define(shape)}` };
    if ('element' in shape) return { type: 'array', items: this.of(shape.element) };
    if (shape.kind === 'map' && !hasScalarKeys(shape.key)) {
      return { type: 'array', items: tuple([this.of(shape.key), this.of(shape.value)]) };
    }
    return 'value' in shape ? { type: 'object', additionalProperties: this.of(shape.value) } : scalars[shape.kind]!;
  }

  /** Two versions of a service may differ on a class, which then gets two names. */
  #define(shape: ObjectShape): string {
    const fingerprint = JSON.stringify(outline(shape, new Set()));
    const known = this.#names.get(fingerprint);
    if (known) return known;
    const plain = shape.className.replace(/[^\w.-]/g, '_');
    let name = plain;
    for (let count = 2; this.components.has(name); count++) name = `${plain}-${count}`;
    this.#names.set(fingerprint, name);
    this.components.set(name, {}); // a field may lead back here
    const properties = Object.fromEntries(Object.entries(shape.fields).map(([field, type]) => [field, this.of(type)]));
    this.components.set(name, { type: 'object', title: shape.className, properties, additionalProperties: false });
    return name;
  }
}

export function tuple(items: readonly Schema[]): Schema {
  return {
    type: 'array',
    ...(items.length > 0 && { prefixItems: items }),
    minItems: items.length,
    maxItems: items.length,
  };
}

function outline(shape: Shape, seen: Set<string>): unknown {
  if ('element' in shape) return [outline(shape.element.shape, seen)];
  if ('value' in shape)
    return { key: 'key' in shape && outline(shape.key.shape, seen), value: outline(shape.value.shape, seen) };
  if (shape.kind !== 'object') return shape;
  if (seen.has(shape.className)) return shape.className;
  seen.add(shape.className);
  const fields = Object.entries(shape.fields).map(([name, type]) => [
    name,
    type.description,
    outline(type.shape, seen),
  ]);
  return [shape.className, fields];
}
