import assert from 'node:assert/strict';
import { arg, contract, method } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';

describe('a contract', () => {
  it('gives each method the descriptor of its erased Java signature', () => {
    const { methods } = contract('com.shop.Stock', {
      none: method([], t.void),
      find: method([t.string], t.void),
      findSome: method([arg('sku', t.string), t.int], t.void, { name: 'find' }),
      boxes: method([t.int.boxed(), t.long.nullable(), t.list(t.int).as('java.util.Collection')], t.void),
      arrays: method([t.bytes, t.array(t.array(t.long)), t.array(t.object('x.Outer$Inner', {}))], t.void),
    });
    assert.deepEqual(
      Object.values(methods).map(({ name, descriptor }) => `${name}(${descriptor})`),
      [
        'none()',
        'find(Ljava/lang/String;)',
        'find(Ljava/lang/String;I)',
        'boxes(Ljava/lang/Integer;Ljava/lang/Long;Ljava/util/Collection;)',
        'arrays([B[[J[Lx/Outer$Inner;)',
      ],
    );
  });

  it('refuses a mistake where it is written', () => {
    const twin = method([t.list(t.long)], t.void, { name: 'find' });
    const mistakes: [() => unknown, RegExp][] = [
      [() => contract('com shop', {}), /not a Java interface name/],
      [() => contract('x.Y', { then: method([], t.void) }), /cannot have the key "then"/],
      [() => contract('x.Y', { find: method([t.list(t.int)], t.void), twin }), /find and twin .* same Java name/],
      [() => method([t.any as never], t.void), /takes a list of types/],
      [() => t.object('x.Y', { note: t.any as never }), /The field note of x\.Y must be a type/],
      [() => t.object('x.Y', { $class: t.string }), /cannot be the name/],
      [() => t.list(t.callback(contract('x.Y', {}))), /must be a type of value/],
      [() => t.withSubclasses(t.object('x.Y', {}), [t.string]), /takes a t\.object/],
    ];
    for (const [make, message] of mistakes) assert.throws(make, { code: 'CONTRACT_INVALID', message });
  });
});
