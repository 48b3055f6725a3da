import assert from 'node:assert/strict';
import { t } from '../../../rpc-core/contract/t.js';
import type { Type } from '../../../rpc-core/contract/type.js';
import { carriers } from './carriers.js';

const Status = t.enum('com.shop.Status', ['NEW', 'PAID']);
const Item = t.object('com.shop.Item', { sku: t.string, count: t.int, note: t.string.nullable() });
const item = { sku: 'A-1', count: 2, note: null };
const Tree: Type = t.object('com.shop.Tree', () => ({ parent: Tree.nullable(), children: t.list(Tree) }));
const Payment = t.object('com.shop.Payment', { amount: t.decimal });
const Card = t.object('com.shop.Card', { amount: t.decimal, number: t.long });
const AnyPayment = t.withSubclasses(Payment, [Card]);

/** Each arrives as it was sent. */
const unchanged: [Type, ...unknown[]][] = [
  [t.boolean, true, false],
  [t.byte, -128, 127],
  [t.short, -32768, 32767],
  [t.int, 0, -16, 47, 48, 127, 128, -2049, 262144, -(2 ** 31), 2 ** 31 - 1],
  [t.long, 7n, 9007199254740993n, -(2n ** 63n), 2n ** 63n - 1n],
  [t.float, 0.1, 3.4028235e38, -0, NaN, -Infinity],
  [t.double, 0, -0, 1, -128, 32767, 0.009, 12.345, 5e-324, 2 ** 53, NaN, Infinity],
  [t.char, 'a', '\0', '\ud83d'],
  [t.string, '', 'ok🙂好', '\ud83d alone', `\ufeff${'b'.repeat(99)}`, `${'x'.repeat(32767)}🙂${'é'.repeat(40000)}`],
  [t.bigInteger, 0n, -1n, 2n ** 31n, 2n ** 63n, -(10n ** 400n)],
  [t.decimal, '19.90', '-0.000', '1E+3'],
  [t.uuid, '123e4567-e89b-12d3-a456-426614174000'],
  [t.bytes, new Uint8Array(0), Uint8Array.of(0, 255), new Uint8Array(70_000).fill(7)],
  [t.date, new Date('1962-05-01T00:00:00Z'), new Date(-1), new Date(8.64e15)],
  [t.date.as('java.sql.Timestamp'), new Date(1234)],
  [t.localDate, '2024-02-29', '-0001-01-01', '+999999999-12-31'],
  [t.localTime, '00:00:00', '23:59:59.999999999', '10:15:30.120'],
  [t.localDateTime, '2024-03-10T02:30:00.000001'],
  [t.offsetTime, '10:15:30-03:30'],
  [t.offsetDateTime, '2024-02-29T10:15:30Z', '2024-02-29T10:15:30+05:45:01'],
  [t.zonedDateTime, '2024-10-27T02:30:00+01:00[Europe/Paris]', '2024-01-01T00:00:00+08:00'],
  [t.instant, '1969-12-31T23:59:59.999Z', '-1000000000-01-01T00:00:00Z', '+1000000000-12-31T23:59:59.999999999Z'],
  [t.duration, 'PT0S', 'PT-0.5S', 'PT-1H-1M-1.000000001S', 'PT2562047788015215H30M7.999999999S'],
  [t.period, 'P0D', 'P1Y-2M3D'],
  [t.year, '2024', '-5'],
  [t.yearMonth, '2024-02'],
  [t.monthDay, '--02-29'],
  [t.zoneId, 'Asia/Shanghai', 'Z', '+08:00', 'UTC'],
  [t.zoneOffset, '-18:00'],
  [Status, 'PAID'],
  [t.list(t.long.nullable()), [], [1n, null]],
  [t.array(t.byte), [-128, 127]],
  [t.array(t.char), ['a', '\ud83d']],
  [t.array(t.array(t.int)), [[1], []]],
  [t.set(Status), new Set(['PAID', 'NEW'])],
  [t.record(t.any()), { first: 'ok🙂好', second: 5 }],
  [t.map(t.long, t.list(Item)), new Map([[1n, [item]]])],
  [AnyPayment, { amount: '1' }, { $class: 'com.shop.Card', amount: '1', number: 4n }],
  [t.any(), null, 1, 1.5, -0, 2 ** 31, 1n, 2n ** 64n, new Date(5), new Map(), new Map([['a', new Set([[{}]])]])],
];

const normalised: [Type, sent: unknown, arrives: unknown][] = [
  [t.long, '42', 42n],
  [t.long, 42, 42n],
  [t.decimal, 42, '42'],
  [t.float, 0.10000000149011612, 0.1],
  [t.bytes, Buffer.of(1), Uint8Array.of(1)],
  [t.uuid, '123E4567-E89B-12D3-A456-426614174000', '123e4567-e89b-12d3-a456-426614174000'],
  [t.localDateTime, '2024-01-02T03:04', '2024-01-02T03:04:00'],
  [t.instant, '2024-01-01T08:00:00.000+08:00', '2024-01-01T00:00:00Z'],
  [t.duration, 'P1DT90M', 'PT25H30M'],
  [t.period, '-P2W', 'P-14D'],
  [t.void, 5, undefined],
  [Item, { sku: 'A-1', count: 2, other: true }, item],
  [t.any(), { gone: undefined, kept: [undefined] }, { kept: [null] }],
  [t.object('x.Y', { toString: t.int.nullable() }), {}, { toString: null }],
];

const refused: [Type, unknown, RegExp][] = [
  [t.int, 1.5, /^1\.5 is not an int$/],
  [t.int, 2 ** 31, /is not an int/],
  [t.int, '1', /^"1" is not an int/],
  [t.byte, 128, /is not a byte/],
  [t.long, 2 ** 53, /give a bigint/],
  [t.long, 2n ** 63n, /range of a long/],
  [t.long, '', /is not a long/],
  [t.float, 1e39, /range of a float/],
  [t.decimal, 19.9, /exact text/],
  [t.decimal, '1,5', /is not a decimal/],
  [t.char, '🙂', /is not a char/],
  [t.string, null, /null is not allowed/],
  [t.date, '2024-01-01', /is not a Date/],
  [t.date, new Date(NaN), /an invalid Date/],
  [t.localDate, '2023-02-29', /is not a localDate/],
  [t.localDateTime, '2024-01-01T00:00:00Z', /is not a localDateTime/],
  [t.instant, '2024-01-01T00:00:00', /is not an instant/],
  [t.zonedDateTime, '2024-01-01T00:00:00+01:00[+02:00]', /is not a zonedDateTime/],
  [Status, 'paid', /not a constant of com\.shop\.Status \(NEW, PAID\)/],
  [t.set(t.int), [1], /an Array is not a Set/],
  [t.record(t.int), new Map([['a', 1]]), /a Map is not a plain object/],
  [t.array(t.byte), [1, 200], /^\[1\]: 200 is not a byte/],
  [t.record(t.list(Item)), { lines: [item, { ...item, count: 1.5 }] }, /^lines\[1\]\.count: 1\.5 is not an int$/],
  [Item, { count: 1 }, /^sku: it is missing/],
  [Payment, { $class: 'com.shop.Card', amount: '1' }, /not a declared subclass.*withSubclasses/],
  [AnyPayment, { amount: '1', number: 4n }, /has the field number; name that class in \$class/],
  [t.any(), { run() {} }, /^run: a function is not plain data/],
  [t.any(), [/x/], /^\[0\]: a RegExp is not plain data/],
  [t.any(), new Float32Array(1), /is not plain data/],
  [t.map(t.long, t.int), new Map<unknown, number>().set(1, 1).set('1', 2), /two keys/],
];

for (const { name, carry } of carriers) {
  describe(`values, ${name}`, () => {
    for (const [type, ...values] of unchanged) {
      it(`carries ${type.shape.kind} as ${type.javaClass} exactly`, () => {
        for (const value of values) {
          assert.deepEqual(carry(type, value), value);
          assert.deepEqual(carry(t.list(type), [value, value]), [value, value]);
        }
        assert.equal(carry(type.nullable(), null), null);
      });
    }

    it('gives one form for all that may be sent', () => {
      for (const [type, sent, arrives] of normalised) assert.deepEqual(carry(type, sent), arrives);
    });

    it('refuses what does not fit, with its path', () => {
      for (const [type, value, message] of refused) {
        assert.throws(() => carry(type, value), { code: 'INVALID_VALUE', message });
      }
    });

    it('refuses on arrival what does not fit the receiver', () => {
      assert.throws(() => carry(t.list(t.long), [2n ** 40n], t.list(t.int)), /\[0\]: 1099511627776 is not an int/);
      assert.throws(() => carry(t.double, 1.5, t.long), /1\.5 is not a long/);
      assert.throws(() => carry(t.any(), { ...item, sku: null }, Item), /sku: null is not allowed/);
      assert.throws(() => carry(t.map(t.int, t.int), new Map([[1, 1]]), t.record(t.int)), /declare a t\.map/);
    });

    it('skips a field that the receiver lacks, and never makes up one that the sender lacks', () => {
      const Older = t.object('com.shop.Item', { count: t.int, sku: t.string });
      assert.deepEqual(carry(Item, { ...item, note: 'new' }, Older), { sku: 'A-1', count: 2 });
      assert.deepEqual(carry(Older, item, Item), item);
      assert.throws(() => carry(t.object('com.shop.Item', { sku: t.string }), item, Item), /count: it is missing/);
    });

    it('keeps the class and fields of a subclass that the receiver does not know', () => {
      const card = { $class: 'com.shop.Card', amount: '1.0', number: 4n };
      assert.deepEqual(carry(AnyPayment, card, Payment), card);
    });

    it('keeps shared and cyclic references', () => {
      const root = { parent: null, children: [] as unknown[] };
      const child = { parent: root, children: [] };
      root.children.push(child, child);
      for (const type of [Tree, t.any()]) {
        const copy = carry(type, root);
        assert.notEqual(copy, root);
        assert.equal(copy.children[0], copy.children[1]);
        assert.equal(copy.children[0].parent, copy);
      }
    });

    it('keeps references in a long message', () => {
      const items = Array.from({ length: 100 }, () => ({ ...item }));
      const copy = carry(t.list(Item), [...items, ...items]);
      assert.equal(new Set(copy).size, 100);
      assert.deepEqual([copy.indexOf(copy[100]), copy.indexOf(copy[199])], [0, 99]);
    });

    it('shares a value only among places of the same type', () => {
      const numbers = [1];
      const Three = t.object('x.Three', { a: t.list(t.int), b: t.list(t.long), c: t.list(t.int) });
      const copy = carry(Three, { a: numbers, b: numbers, c: numbers });
      assert.deepEqual(copy, { a: [1], b: [1n], c: [1] });
      assert.equal(copy.a, copy.c);
    });

    it('follows a reference into a field that it skipped', () => {
      const Both = t.object('x.Pair', { first: Item, second: Item });
      const Second = t.object('x.Pair', { second: Item });
      assert.deepEqual(carry(Both, { first: item, second: item }, Second), { second: item });
    });

    it('takes __proto__ for a key like any other', () => {
      const value = JSON.parse('{"__proto__":{"admin":true},"constructor":1}');
      const Odd = t.object('x.Odd', { ['__proto__']: t.any(), constructor: t.int });
      for (const type of [t.any(), t.record(t.any()), Odd]) {
        const copy = carry(type, value);
        assert.deepEqual(Object.entries(copy), Object.entries(value));
        assert.equal(Object.getPrototypeOf(copy), Object.prototype);
      }
    });
  });
}
