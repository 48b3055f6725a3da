import assert from 'node:assert/strict';
import { arg, contract, method, RemoteError, t } from 'tandem-rpc';
import { RpcContext } from '../../../rpc-core/call/context.js';
import { hessian2 } from '../../../rpc-core/codec/hessian/hessian2.js';
import type { Method } from '../../../rpc-core/contract/contract.js';
import type { Type } from '../../../rpc-core/contract/type.js';
import { genericClient } from '../../../rpc-core/generic/consumer.js';
import { genericContract } from '../../../rpc-core/generic/methods.js';
import { fromGeneric, toGeneric } from '../../../rpc-core/generic/values.js';
import { applications } from '../../support/applications.js';
import { carriers, encode } from '../codec/carriers.js';

const Status = t.enum('com.shop.Status', ['NEW', 'PAID']);
const Item = t.object('com.shop.Item', { id: t.long, price: t.decimal, status: Status });
const Book = t.object('com.shop.Book', { id: t.long, price: t.decimal, status: Status, printed: t.localDate });
const Goods = t.withSubclasses(Item, [Book]);
const Stock = contract('com.shop.Stock', {
  put: method([arg('item', Goods)], Goods),
  find: method([t.string], t.string),
  findById: method([t.long], t.string, { name: 'find' }),
  findSome: method([t.array(t.string), t.int], t.string, { name: 'find' }),
  take: method([], t.void, { throws: [t.object('com.shop.SoldOut', { left: t.long })] }),
  broken: method([], t.int),
});
const item = { id: 7n, price: '19.90', status: 'PAID' } as const;

const ways = {
  'in process': { protocol: {}, scope: 'local' },
  msgpackr: { protocol: {}, scope: 'remote' },
  hessian2: { protocol: { serialization: 'hessian2' }, scope: 'remote' },
} as const;

for (const [way, { protocol, scope }] of Object.entries(ways)) {
  describe(`generic invoke, ${way}`, () => {
    const { startApp } = applications();

    async function serve(served: any, implementation: object) {
      const app = await startApp({ protocol });
      const { urls } = await app.export(served, implementation as never);
      const options = { scope, timeout: 30_000, url: scope === 'remote' ? String(urls[0]) : undefined };
      return { app, options, generic: await app.generic(Stock.name, options) };
    }

    const stock = {
      put: (given: unknown) => given,
      find: (sku: string) => `sku ${sku}`,
      findById: (id: bigint) => `${typeof id} ${id}`,
      findSome: (skus: string[], count: number) => `${count} of ${skus}`,
      take: () => Promise.reject(Object.assign(new Error('none left'), { name: 'SoldOut', left: 0 })),
      broken: () => 1.5,
    };

    it('calls a method by its name, and converts by its declared types', async () => {
      const { generic } = await serve(Stock, stock);
      const sent = { id: '7', price: '19.90', status: 'PAID' };
      assert.deepEqual(await generic.$invoke('put', null, [sent]), { class: 'com.shop.Item', ...item });
      const book = { class: 'com.shop.Book', ...item, printed: '2024-02-29' };
      assert.deepEqual(await generic.$invokeAsync('put', ['com.shop.Item'], [book]), book);
      assert.deepEqual(await generic.$echo(new Set([1n])), new Set([1n]));
    });

    it('tells overloads apart, or lists them', async () => {
      const { generic } = await serve(Stock, stock);
      assert.equal(await generic.$invoke('find', ['java.lang.String'], ['7']), 'sku 7');
      assert.equal(await generic.$invoke('find', ['long'], [7]), 'bigint 7');
      for (const names of [null, ['java.lang.String[]', 'int'], ['[Ljava.lang.String;', 'int']]) {
        assert.equal(await generic.$invoke('find', names, [['a'], 2]), '2 of a');
      }
      const message = /overloaded.*\(java\.lang\.String\), \(long\)/;
      await assert.rejects(generic.$invoke('find', null, ['7']), { code: 'METHOD_NOT_FOUND', message });
    });

    it('refuses a bad call before it runs', async () => {
      const { generic } = await serve(Stock, stock);
      const refused = (code: string, message: RegExp) => ({ code, outcome: 'refused', message });
      await assert.rejects(generic.$invoke('toString', null, []), refused('METHOD_NOT_FOUND', /It has put, find/));
      await assert.rejects(generic.$invoke('put', null, []), refused('INVALID_ARGUMENT', /takes 1 argument/));
      const half = generic.$invoke('put', null, [{ ...item, id: 1.5 }]);
      await assert.rejects(half, refused('INVALID_ARGUMENT', /put: item\.id: 1\.5 is not a long/));
      await assert.rejects(generic.$invoke('find', ['long'], [1.5]), { code: 'INVALID_ARGUMENT', outcome: 'not-sent' });
    });

    it('gives an exception by its declared class, and says that a call with a bad result ran', async () => {
      const { generic } = await serve(Stock, stock);
      const soldOut = {
        name: 'RemoteError',
        className: 'com.shop.SoldOut',
        message: 'none left',
        fields: { left: 0n },
      };
      await assert.rejects(generic.$invoke('take', [], []), soldOut);
      await assert.rejects(generic.$invoke('broken', [], []), { code: 'INVALID_RESULT', outcome: 'ran' });
    });

    it('serves the mode raw.return, and refuses others by name', async () => {
      const { generic } = await serve(Stock, stock);
      const inMode = (mode: string) =>
        RpcContext.run({ attachments: { generic: mode } }, () => generic.$invoke('find', ['long'], [7]));
      assert.equal(await inMode('raw.return'), 'bigint 7');
      await assert.rejects(inMode('nativejava'), { code: 'BAD_REQUEST', message: /"nativejava" is not served/ });
    });

    it('lets a provider be generic, for typed callers too', async () => {
      const calls: unknown[] = [];
      const { app, options, generic } = await serve(genericContract(Stock.name), {
        $invoke(name: string, types: string[], args: unknown[]) {
          calls.push([name, types, args]);
          if (name === 'take') throw new RemoteError('com.shop.SoldOut', 'none left');
          return args[0];
        },
      });
      const typed = await app.reference(Stock, options);
      assert.deepEqual(await typed.put(item), item);
      assert.equal(await generic.$invokeAsync('anything', null, [1]), 1);
      assert.deepEqual(calls, [
        ['put', ['com.shop.Item'], [{ class: 'com.shop.Item', ...item }]],
        ['anything', null, [1]],
      ]);
      await assert.rejects(typed.take(), { className: 'com.shop.SoldOut', message: 'none left' });
    });
  });
}

describe('a generic client', () => {
  it("calls under the real method's name, and remembers only so many", async () => {
    const client = genericClient(async (called) => called);
    const named = (name: string) => client.$invoke<Method>(name, null, []);
    const first = await named('find');
    assert.deepEqual([first.name, first.sentAs], ['find', '$invoke']);
    assert.equal(await named('find'), first);
    for (let count = 0; count < 1000; count++) await named(`other${count}`);
    assert.notEqual(await named('find'), first);
  });
});

describe('generic values', () => {
  it('keep the Java class of a number or an instant', () => {
    const values: [Type, unknown][] = [
      [t.decimal, '1.0'],
      [t.double, 2],
      [t.bigInteger, 2n],
      [t.instant, '2024-01-01T00:00:00Z'],
    ];
    for (const [type, value] of values) {
      assert.deepEqual(encode(hessian2, t.any(), toGeneric(type, value)), encode(hessian2, type, value));
    }
  });

  it('are read in the forms that Java sends', () => {
    const clock = { year: 2024, monthValue: 2, dayOfMonth: 29, hour: 1, minute: 2, second: 3, nano: 0 };
    const forms: [Type, unknown, unknown][] = [
      [t.instant, { class: 'java.time.Instant', epochSecond: 1n, nano: 5 }, '1970-01-01T00:00:01.000000005Z'],
      [t.zonedDateTime, { ...clock, offset: { id: '+01:00' }, zone: { id: 'CET' } }, '2024-02-29T01:02:03+01:00[CET]'],
      [t.uuid, { mostSignificantBits: -1n, leastSignificantBits: 1n }, 'ffffffff-ffff-ffff-0000-000000000001'],
      [t.date, '2024-02-29 01:02:03', new Date(2024, 1, 29, 1, 2, 3)],
      [t.date, 5n, new Date(5)],
      [t.decimal, 19.9, '19.9'],
      [t.map(t.int, t.set(t.boolean)), { 1: ['true'] }, new Map([[1, new Set([true])]])],
    ];
    for (const [type, generic, value] of forms) assert.deepEqual(fromGeneric(type, generic), value);
    assert.throws(() => fromGeneric(t.date, '2023-02-29 00:00:00'), /is not a date/);
  });

  it('keep the class of a real object among the arguments, and a cycle', () => {
    const book = { ...item, printed: '2024-02-29' };
    const Ring: Type = t.object('x.Ring', () => ({ next: Ring }));
    const ring: Record<string, unknown> = {};
    ring.next = ring;
    for (const { carry } of carriers) {
      assert.deepEqual(fromGeneric(Goods, carry(Book, book, t.any())), { $class: 'com.shop.Book', ...book });
      const copy: any = fromGeneric(Ring, carry(t.any(), toGeneric(Ring, ring)));
      assert.equal(copy.next, copy);
    }
  });
});
