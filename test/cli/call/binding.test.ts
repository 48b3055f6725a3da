import assert from 'node:assert/strict';
import { bind } from '../../../cli/call/binding.js';
import { splitTypeNames } from '../../../rpc-core/discovery/defined-types.js';
import { copyValue } from '../../../rpc-core/codec/copy.js';
import { parseJson } from '../../../rpc-core/codec/json.js';
import { arg, contract, method } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import { formatDefinition, parseDefinition } from '../../../rpc-core/discovery/definition.js';
import { Url } from '../../../rpc-core/url/url.js';

const Item = t.object('com.x.Item', { count: t.int, status: t.enum('com.x.Status', ['NEW']) });
const Shop = contract('com.x.Shop', {
  deduct: method([arg('sku', t.string), arg('count', t.int)], t.long),
  save: method([arg('item', Item)], Item),
  byId: method([arg('id', t.long)], t.void, { name: 'find' }),
  bySku: method([arg('sku', t.string)], t.void, { name: 'find' }),
  all: method([], t.void, { name: 'find' }),
});
const definition = parseDefinition(formatDefinition(Shop, Url.parse('dubbo://h:1/com.x.Shop')));

function bound(name: string, json: string, types?: string, defined = true) {
  const request = { method: name, json: parseJson(json), types: types === undefined ? types : splitTypeNames(types) };
  return bind(request, defined ? definition : undefined);
}
const argsOf = (...given: Parameters<typeof bound>) => copyValue(t.any(), bound(...given).args);

describe("the binding of tandem call's arguments", () => {
  it('takes them in order, by name, or alone', () => {
    assert.deepEqual(argsOf('deduct', '["a", 2]'), ['a', 2]);
    assert.deepEqual(argsOf('deduct', '{"count": 2, "sku": "a"}'), ['a', 2]);
    for (const json of ['{"count": 1}', '{"item": {"count": 1}}', '[{"count": 1}]']) {
      assert.deepEqual(argsOf('save', json), [{ class: 'com.x.Item', count: 1, status: null }]);
    }
  });

  it('picks an overload by count, by names or by --types, and never guesses', () => {
    assert.deepEqual(bound('find', '[]').typeNames, []);
    assert.deepEqual(bound('find', '{"id": 1}').typeNames, ['long']);
    assert.deepEqual(argsOf('find', '9007199254740993', 'long'), [9007199254740993n]);
    assert.throws(() => bound('find', '[1]'), /--types 'long' or --types 'java.lang.String' or --types ''/);
  });

  it('refuses what does not fit before anything is sent', () => {
    assert.throws(() => bound('deduct', '["a", 1.5]'), { outcome: 'not-sent', message: /^deduct: count: 1\.5/ });
    assert.throws(() => bound('save', '{"cuont": 1}'), /cuont.*no such field/);
    assert.throws(() => bound('save', '{"status": "OLD"}'), /status/);
    assert.throws(() => bound('deduct', '{"sku": "a"}'), /takes 2 argument\(s\), not 1/);
    assert.throws(() => bound('dedcut', '[]'), /There are: deduct, save, find\./);
  });

  it('goes by the given types where there is no definition', () => {
    const types = 'java.util.Map<java.lang.String, java.lang.Long>, int[]';
    assert.deepEqual(bound('any', '[{"a": 1}, [2]]', types, false).typeNames, ['java.util.Map', 'int[]']);
    assert.deepEqual(argsOf('any', '[{"a": 1}, [2]]', types, false), [{ a: 1n }, [2]]);
    assert.equal(bound('any', '[1]', undefined, false).typeNames, null);
  });

  it('shows a result by its type, or as it came if it does not fit', () => {
    const { resultAsJson } = bound('save', '{}');
    assert.deepEqual(resultAsJson({ class: 'com.x.Item', count: 1, status: 'NEW' }), { count: 1, status: 'NEW' });
    assert.deepEqual(resultAsJson({ count: 1n, status: 'ADDED' }), { count: '1', status: 'ADDED' });
  });
});
