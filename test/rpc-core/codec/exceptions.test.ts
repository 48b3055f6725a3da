import assert from 'node:assert/strict';
import { t } from '../../../rpc-core/contract/t.js';
import { RemoteError } from '../../../rpc-core/errors.js';
import { carriers } from './carriers.js';

const declared = [t.object('com.shop.SoldOut', { left: t.long, price: t.decimal.nullable() })];

class SoldOut extends Error {
  constructor(readonly left: unknown) {
    super('none left');
  }
}

const summary = ({ className, message, fields }: RemoteError) => [className, message, fields];

for (const { name, carryException } of carriers) {
  describe(`exceptions, ${name}`, () => {
    it("gives a JavaScript error's name, message, stack and scalar properties", function thrower() {
      const thrown = Object.assign(new TypeError('no 🙂\n  at all'), { code: 'E1', request: { password: 'secret' } });
      const error = carryException(thrown, declared);
      assert.ok(error instanceof RemoteError);
      assert.deepEqual(summary(error), ['TypeError', 'no 🙂\n  at all', { code: 'E1' }]);
      assert.match(error.remoteStack[0]!, /\.thrower\(.*exceptions\.test\.ts:\d+\)$/);
    });

    it('gives a declared class, by the name of the error or by a RemoteError', () => {
      for (const thrown of [
        new SoldOut(3),
        new RemoteError('com.shop.SoldOut', 'none left', { fields: { left: 3 } }),
      ]) {
        assert.deepEqual(summary(carryException(thrown, declared)), [
          'com.shop.SoldOut',
          'none left',
          { left: 3n, price: null },
        ]);
      }
    });

    it('keeps the message and fields where they do not fit the declared class', () => {
      assert.deepEqual(summary(carryException(new SoldOut('few'), declared)), [
        'SoldOut',
        'none left',
        { left: 'few' },
      ]);
    });

    it("passes on another provider's exception unchanged", () => {
      const remoteStack = ['x.Dao.<init>(Dao.java:7)', 'x.Dao.run(Native Method)', 'x.$Proxy.run(Unknown Source)'];
      const thrown = new RemoteError('java.sql.SQLException', 'gone', { fields: { codes: [1n] }, remoteStack });
      assert.deepEqual(carryException(thrown, []), thrown);
    });

    it('gives the chain of causes, and ends one that is a ring or very long', () => {
      const inner = new SoldOut(1);
      const outer = new Error('outer', { cause: inner });
      inner.cause = outer;
      const cause = carryException(outer, declared).cause as RemoteError;
      assert.deepEqual([cause.className, cause.cause], ['com.shop.SoldOut', undefined]);

      let long = new Error('root');
      for (let count = 0; count < 1000; count++) long = new Error('wrapped', { cause: long });
      let length = 0;
      for (let each: any = carryException(long, []); each; each = each.cause) length++;
      assert.equal(length, 17);
    });

    it('takes whatever can be thrown', () => {
      const ring: Record<string, unknown> = {};
      ring.self = ring;
      const unreadable = Object.defineProperty(new Error(), 'cause', { get: () => assert.fail() });
      assert.equal(carryException('text', []).message, 'text');
      assert.equal(carryException(undefined, []).message, 'undefined');
      assert.match(carryException(unreadable, []).message, /cannot be read/);
      assert.deepEqual(carryException(new RemoteError('x.Y', '', { fields: { ring, run() {}, n: 1 } }), []).fields, {
        n: 1,
      });
    });
  });
}
