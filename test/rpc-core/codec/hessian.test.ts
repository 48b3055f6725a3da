import assert from 'node:assert/strict';
import { hessian2 } from '../../../rpc-core/codec/hessian/hessian2.js';
import { t } from '../../../rpc-core/contract/t.js';
import type { Type } from '../../../rpc-core/contract/type.js';
import { decode, encode, readerOf, written } from './carriers.js';

/** Hex, with `'text'` for a Hessian string of ASCII. */
function bytes(source: string): Buffer {
  const hex = source.replace(/'([^']*)'/g, (_, text: string) => {
    const head = text.length < 32 ? [text.length] : [0x30, text.length];
    return Buffer.concat([Buffer.from(head), Buffer.from(text)]).toString('hex');
  });
  return Buffer.from(hex.replace(/\s/g, ''), 'hex');
}

const handles = 'com.alibaba.com.caucho.hessian.io';
const Item = t.object('x.Item', { n: t.int });

describe('the bytes of Hessian 2', () => {
  const forms: [Type, unknown, string][] = [
    [t.int, -16, '80'],
    [t.int, 48, 'c8 30'],
    [t.int, -2048, 'c0 00'],
    [t.int, 262143, 'd7 ffff'],
    [t.int, 262144, '49 00040000'],
    [t.long, -8n, 'd8'],
    [t.long, 2047n, 'ff ff'],
    [t.long, -262144n, '38 0000'],
    [t.long, 2n ** 31n - 1n, '59 7fffffff'],
    [t.long, 2n ** 31n, '4c 0000000080000000'],
    [t.double, 1, '5c'],
    [t.double, -128, '5d 80'],
    [t.double, 32767, '5e 7fff'],
    [t.double, 0.009000000000000001, '5f 00000009'],
    [t.double, 0.009, '44 3f826e978d4fdf3b'],
    [t.double, -0, '44 8000000000000000'],
    [t.date, new Date(-60_000), '4b ffffffff'],
    [t.date, new Date(-1), '4a ffffffffffffffff'],
    [t.string, '🙂\0é', '04 eda0bd edb982 00 c3a9'],
    [t.bytes, Uint8Array.of(1), '21 01'],
    [t.list(t.long), [1n], '79 e1'],
    [t.list(t.int), Array(8).fill(0), '58 98 9090909090909090'],
    [t.array(t.array(t.string)), [[], []], `72 '[[string' 70 '[string' 70 91`],
    [t.array(t.int.boxed()), [], `70 '[java.lang.Integer'`],
    [t.set(t.int), new Set(), `70 'java.util.HashSet'`],
    [t.set(t.int).as('java.util.SortedSet'), new Set(), `70 'java.util.TreeSet'`],
    [t.record(t.int), { a: 0 }, `48 'a' 90 5a`],
    [t.map(t.long, t.int), new Map([[1n, 0]]), `4d 'java.util.HashMap' e1 90 5a`],
    [t.enum('x.E', ['A']), 'A', `43 'x.E' 91 'name' 60 'A'`],
    [t.decimal, '19.90', `43 'java.math.BigDecimal' 91 'value' 60 '19.90'`],
    [t.bigInteger, -(2n ** 33n - 1n), `43 'java.math.BigInteger' 92 'signum' 'mag' 60 8f 72 '[int' 91 8f`],
    [t.instant, '1969-12-31T23:59:59.000000001Z', `43 '${handles}.java8.InstantHandle' 92 'seconds' 'nanos' 60 df 91`],
    [t.date.as('java.sql.Date'), new Date(0), `43 'java.sql.Date' 91 'value' 60 4b 00000000`],
    [t.object('x.Row', { at: t.date.as('java.sql.Date') }), { at: new Date(0) }, `43 'x.Row' 91 'at' 60 4b 00000000`],
  ];
  for (const [type, value, source] of forms) {
    it(`${type.javaClass} is ${source}`, () => {
      assert.deepEqual(encode(hessian2, type, value), bytes(source));
      assert.deepEqual(decode(hessian2, type, bytes(source)), value);
    });
  }

  it('reads the forms that only others write', () => {
    const others: [Type, unknown, string][] = [
      [t.any(), [0, 1], '57 90 91 5a'],
      [t.any(), new Set([0]), `55 'java.util.Collections$UnmodifiableSet' 90 5a`],
      [t.any(), { a: 0 }, `4d 'java.util.LinkedHashMap' 'a' 90 5a`],
      [t.any(), new Map<unknown, unknown>().set(1n, 0).set('1', 0), `48 e1 90 '1' 90 5a`],
      [t.any(), 'ab', `52 0001 61 'b'`],
      [t.any(), Uint8Array.of(1, 2, 3), '41 0001 01 41 0001 02 21 03'],
      [t.any(), ['1', '1'], `7a 43 'java.math.BigDecimal' 91 'value' 60 '1' 51 91`],
      [t.any(), '2024-02-29', `43 '${handles}.java8.LocalDateHandle' 93 'day' 'month' 'year' 60 ad 92 cf e8`],
      [t.any(), 5n, `43 'java.math.BigInteger' 93 'mag' 'bitCountPlusOne' 'signum' 60 71 '[int' 95 90 91`],
      [Item, { n: 2 }, `43 'x.Item' 92 'n' 'n' 60 91 92`],
      [t.list(Item), [{ n: 0 }, { n: 1 }], `7a 43 'x.Item' 91 'n' 60 90 43 'x.Item' 91 'n' 61 91`],
      [
        t.set(t.enum('x.E', ['A'])),
        new Set(['A']),
        `43 '${handles}.EnumSetHandler' 92 'objects' 'type' 60 71 '[object' 43 'x.E' 91 'name' 61 'A' 4e`,
      ],
    ];
    for (const [type, value, source] of others) assert.deepEqual(decode(hessian2, type, bytes(source)), value);
  });

  it('refuses four-byte UTF-8, and an index that points to nothing', () => {
    assert.throws(() => decode(hessian2, t.any(), bytes('02 f09f9982')), /0xf0 does not start a character/);
    assert.throws(() => decode(hessian2, t.any(), bytes('79 51 91')), /no reference number 1/);
    assert.throws(() => decode(hessian2, t.any(), bytes('60')), /no class number 0/);
  });

  it('never splits a pair between chunks', () => {
    assert.deepEqual(encode(hessian2, t.string, `${'x'.repeat(32767)}🙂`).subarray(0, 3), bytes('52 7fff'));
  });

  it('keeps its tables from one value of a message to the next', () => {
    const item = { n: 0 };
    const message = written(hessian2, (writer) => [item, { n: 1 }, item].forEach((each) => writer.write(Item, each)));
    assert.deepEqual(message, bytes(`43 'x.Item' 91 'n' 60 90 60 91 51 90`));
  });

  it('counts the objects inside a time value and a BigInteger among the references', () => {
    const item = { n: 0 };
    const Row = t.object('x.Row', { at: t.localDateTime, big: t.bigInteger, a: Item, b: Item });
    const message = encode(hessian2, Row, { at: '2024-01-01T00:00', big: 1n, a: item, b: item });
    assert.deepEqual(message.subarray(-2), bytes('51 96'));
  });

  describe('after a UUID, which Dubbo before 3.3 does not count', () => {
    const id = '123e4567-e89b-12d3-a456-426614174000';
    const Node: Type = t.object('x.Node', () => ({ id: t.uuid, next: t.list(Node) }));

    it('still points to what came before it', () => {
      const node = { id, next: [] as unknown[] };
      node.next.push(node);
      assert.deepEqual(encode(hessian2, Node, node).subarray(-3), bytes('79 51 90'));
    });

    it('writes a shared object again', () => {
      const leaf = { id, next: [] };
      const copy = decode(hessian2, Node, encode(hessian2, Node, { id, next: [leaf, leaf] }));
      assert.deepEqual(copy.next, [leaf, leaf]);
      assert.notEqual(copy.next[0], copy.next[1]);
    });

    it('refuses a new cycle', () => {
      const loop = { id, next: [] as unknown[] };
      loop.next.push(loop);
      assert.throws(() => encode(hessian2, Node, { id, next: [loop] }), /cycle that starts after a UUID/);
    });
  });

  describe('an exception from Java', () => {
    const frame = `43 'java.lang.StackTraceElement' 95 'format' 'lineNumber' 'fileName' 'methodName' 'declaringClass'
      61 90 9c 'Stock.java' 'deduct' 'x.Stock'`;
    const throwable = `'suppressedExceptions' 'stackTrace' 'cause' 'detailMessage'`;

    it('has its class, message, fields, stack and cause', () => {
      const source = `43 'x.SoldOut' 95 ${throwable} 'left' 60 78 71 '[java.lang.StackTraceElement' ${frame}
        43 'java.io.IOException' 94 ${throwable} 62 51 91 70 90 51 94 4e 'sold out' 93`;
      const error = readerOf(hessian2, bytes(source)).readException([t.object('x.SoldOut', { left: t.long })]);
      assert.deepEqual(
        [error.className, error.message, error.fields, error.remoteStack],
        ['x.SoldOut', 'sold out', { left: 3n }, ['x.Stock.deduct(Stock.java:12)']],
      );
      const { className, message, cause } = error.cause as typeof error;
      assert.deepEqual([className, message, cause], ['java.io.IOException', '', undefined]);
    });

    it('is taken out of its GenericException', () => {
      const source = `43 'com.alibaba.dubbo.rpc.service.GenericException' 93 'exceptionClass' 'exceptionMessage'
        'detailMessage' 60 'x.SoldOut' 'sold out' 'x.SoldOut: sold out\n\tat x.Stock.deduct(Stock.java:12)\n'`;
      const error = readerOf(hessian2, bytes(source)).readException([]);
      assert.deepEqual(
        [error.className, error.message, error.remoteStack],
        ['x.SoldOut', 'sold out', ['x.Stock.deduct(Stock.java:12)']],
      );
    });
  });

  it('names only an exception class that Java is sure to allow', () => {
    const classOf = (name: string, declared: Type[] = []) => {
      const message = written(hessian2, (writer) =>
        writer.writeException(Object.assign(new Error(), { name }), declared),
      );
      return decode(hessian2, t.string, message.subarray(1));
    };
    assert.equal(classOf('TypeError'), 'java.lang.RuntimeException');
    assert.equal(classOf('java.io.IOException'), 'java.lang.RuntimeException');
    assert.equal(classOf('java.lang.IllegalStateException'), 'java.lang.IllegalStateException');
    assert.equal(classOf('IOException', [t.object('java.io.IOException', {})]), 'java.io.IOException');
  });
});
