import assert from 'node:assert/strict';
import { fromJson, fromText, parseJson, toJson } from '../../../rpc-core/codec/json.js';
import { t } from '../../../rpc-core/contract/t.js';
import type { Type } from '../../../rpc-core/contract/type.js';

const Item = t.object('com.shop.Item', { sku: t.string });
const Book = t.object('com.shop.Book', { sku: t.string, isbn: t.long });
const read = (type: Type, text: string) => fromJson(type, parseJson(text));

describe('values as JSON', () => {
  it('has one form for each type, both ways', () => {
    const forms: [Type, unknown, string][] = [
      [t.long, 7n, '"7"'],
      [t.decimal, '19.90', '"19.90"'],
      [t.double, NaN, '"NaN"'],
      [t.date, new Date(-1), '"1969-12-31T23:59:59.999Z"'],
      [t.localDateTime, '2024-01-02T03:04:05', '"2024-01-02T03:04:05"'],
      [t.bytes, Uint8Array.of(255), '"/w=="'],
      [t.set(t.int), new Set([1]), '[1]'],
      [t.map(t.int, t.long), new Map([[1, 2n]]), '{"1":"2"}'],
      [t.map(t.boolean.nullable(), t.int), new Map([[null, 2]]), '[[null,2]]'],
      [t.map(Item, t.int), new Map([[{ sku: 'a' }, 2]]), '[[{"sku":"a"},2]]'],
      [t.map(Item, t.int), new Map(), '[]'],
      [
        t.withSubclasses(Item, [Book]),
        { $class: 'com.shop.Book', sku: 'a', isbn: 1n },
        '{"$class":"com.shop.Book","sku":"a","isbn":"1"}',
      ],
      [t.any(), JSON.parse('{"__proto__":[1.5,null]}'), '{"__proto__":[1.5,null]}'],
    ];
    for (const [type, value, text] of forms) {
      assert.equal(JSON.stringify(toJson(type, value)), text);
      assert.deepEqual(read(type, text), value);
    }
  });

  it('reads a number digit for digit', () => {
    assert.equal(read(t.long, '9007199254740993'), 9007199254740993n);
    assert.equal(read(t.decimal, '\ufeff 19.90'), '19.90');
    assert.equal(read(t.decimal, '0.1'), '0.1');
    assert.equal(read(t.int, '1.0e2'), 100);
    assert.equal(read(t.double, '0.10000000000000000001'), 0.1);
    const numbers = '[1.50, 9007199254740993, 0.10000000000000000001, 1e-999]';
    assert.deepEqual(read(t.any(), numbers), [1.5, 9007199254740993n, '0.10000000000000000001', '1e-999']);
  });

  it('shows a value of t.any by what it is', () => {
    const value = { at: new Date(0), ids: new Set([1n]), byId: new Map<unknown, number>().set(1n, 1).set('1', 2) };
    assert.deepEqual(toJson(t.any(), value), {
      at: '1970-01-01T00:00:00.000Z',
      ids: ['1'],
      byId: [
        ['1', 1],
        ['1', 2],
      ],
    });
  });

  it('refuses what would change or be lost, with its path', () => {
    const refused: [Type, string, RegExp][] = [
      [t.list(t.int), '[1, 1.00000000000000000001]', /^\[1\]: 1\.0+1 does not fit/],
      [t.int, '"1"', /is not an int/],
      [t.string, '12345678901234567890', /is not a string/],
      [t.double, '1e999', /is not a double/],
      [t.date, '"2024-01-01T00:00:00"', /with an offset/],
      [t.date, '"2024-02-30T00:00:00Z"', /is not a date/],
      [t.bytes, '"not base64!"', /is not base64/],
      [Item, '{"sku":"a","class":"x.Y"}', /^class: com\.shop\.Item has no such field; it has sku$/],
      [Item, '{"sku":"a","$class":"x.Y"}', /not a declared subclass/],
      [t.map(t.int, t.int), '{"1":1,"01":2}', /two keys/],
      [t.map(t.int, t.int), '[[1]]', /^\[0\]: .* is not a pair/],
      [t.any(), '{"a":1,"a":2}', /the key "a" twice/],
      [t.any(), '[1,]', /expected a value at character 4/],
      [t.any(), '01', /expected the end/],
      [t.any(), '"a\nb"', /well-formed string/],
    ];
    for (const [type, text, message] of refused)
      assert.throws(() => read(type, text), { code: 'INVALID_VALUE', message });
  });

  it('refuses a cycle', () => {
    const ring: unknown[] = [];
    ring.push({ ring });
    assert.throws(() => toJson(t.any(), ring), { message: /^\[0\]\.ring: it contains itself/ });
  });

  it('reads the text of a query', () => {
    assert.deepEqual(
      [fromText(t.int, '2'), fromText(t.decimal, '3.50'), fromText(t.boolean, 'false')],
      [2, '3.50', false],
    );
    for (const text of ['x', '', ' 1', '0x10', '1.5']) assert.throws(() => fromText(t.int, text), /is not an int/);
  });
});
