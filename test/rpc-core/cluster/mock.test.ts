import assert from 'node:assert/strict';
import { threw } from '../../../rpc-core/call/invoker.js';
import { RemoteError } from '../../../rpc-core/errors.js';
import { fails, farm, timesOut } from './farm.js';

describe('a mock', () => {
  it('answers once the retries have failed, and only then', async () => {
    const { shop, answers, calls } = await farm(['a'], 'mock=fail:return spare');
    assert.equal(await shop.who(''), 'a');
    answers.a = timesOut;
    assert.equal(await shop.who(''), 'spare');
    assert.equal(calls.length, 4);
  });

  it("hides neither a provider's exception, nor a bad argument, nor a cancellation", async () => {
    const { shop, answers } = await farm(['a'], 'mock=return null');
    answers.a = async () => threw(new RemoteError('Own', 'own'));
    await assert.rejects(shop.who(''), RemoteError);
    for (const code of ['INVALID_ARGUMENT', 'CANCELLED'] as const) {
      answers.a = fails(code, 'not-sent');
      await assert.rejects(shop.who(''), { code });
    }
  });

  it('makes no call when forced, except of a method that has it switched off', async () => {
    const { shop, calls } = await farm(['a'], 'mock=force:return null&all.mock=false');
    assert.deepEqual([await shop.who(''), await shop.save([]), await shop.all()], [null, undefined, ['a']]);
    assert.deepEqual(calls, ['a']);
  });

  for (const [key, text, expected] of [
    ['who', 'return', null],
    ['who', 'return "a b"', 'a b'],
    ['who', 'return 1.10', '1.10'],
    ['who', 'force%3Areturn+hi', 'hi'],
    ['who', 'return empty', ''],
    ['count', 'return 9007199254740993', 9007199254740993n],
    ['all', 'return [`x`]', ['x']],
    ['all', 'return empty', []],
    [
      'item',
      'return {"id": 9007199254740993, "price": 19.90, "tags": ["x"]}',
      { id: 9007199254740993n, price: '19.90', tags: new Set('x') },
    ],
    ['item', 'return empty', { id: 0n, price: '0', tags: new Set() }],
  ] as const) {
    it(`gives ${key} its value for: ${text}`, async () => {
      const { shop } = await farm([], `${key}.mock=${text}`);
      assert.deepEqual(await (key === 'who' ? shop.who('') : shop[key]()), expected);
    });
  }

  it('gives each caller a value of its own', async () => {
    const { shop } = await farm([], 'all.mock=return ["x"]');
    (await shop.all()).pop();
    assert.deepEqual(await shop.all(), ['x']);
  });

  it('throws, and still says whether the call may have run', async () => {
    const { shop, answers } = await farm(
      ['a'],
      'mock=throw&all.mock=force:throw com.shop.Closed&count.mock=force:throw',
    );
    answers.a = timesOut;
    await assert.rejects(shop.who(''), { code: 'MOCKED', outcome: 'unknown' });
    await assert.rejects(shop.count(), { code: 'MOCKED', outcome: 'not-sent' });
    await assert.rejects(shop.all(), { name: 'RemoteError', className: 'com.shop.Closed' });
  });

  it('for a whole service never gives a method a value of the wrong type', async () => {
    await assert.rejects((await farm([], 'mock=return spare')).shop.count(), { code: 'NO_PROVIDER' });
    const { shop, calls } = await farm(['a'], 'mock=force:return spare');
    await assert.rejects(shop.count(), { code: 'MOCKED', message: /does not fit the result of count/ });
    assert.deepEqual(calls, []);
  });

  it('may be a class or an object, whose results are checked as a provider’s are', async () => {
    class Spare {
      readonly #name = 'spare';
      who = (caller: string) => `${this.#name} for ${caller}`;
      count = () => 7;
      all = () => 'no list';
    }
    for (const mock of [Spare, new Spare()]) {
      const { shop } = await farm([], '', { mock });
      assert.deepEqual([await shop.who('me'), await shop.count()], ['spare for me', 7n]);
      await assert.rejects(shop.all(), { code: 'INVALID_RESULT' });
      await assert.rejects(shop.item(), { code: 'NO_PROVIDER' });
    }
    assert.equal(await (await farm(['a'], '', { mock: { force: Spare } })).shop.count(), 7n);
    assert.equal(await (await farm(['a'], 'mock=force:true', { mock: Spare })).shop.count(), 7n);
  });

  it("is taken from the providers' settings, and outlasts them", async () => {
    const { shop, source } = await farm(['a?mock=return theirs']);
    source.set([]);
    assert.equal(await shop.who(''), 'theirs');
  });

  for (const [query, mock, message] of [
    ['mock=retrun null', undefined, /"retrun null"; expected/],
    ['mock=return {"id":', undefined, /JSON/],
    ['count.mock=return many', undefined, /does not fit the result of count/],
    ['mock=true', undefined, /no mock class or object/],
    ['mock=com.shop.ShopMock', undefined, /no mock class or object/],
    ['mock=throw not a class', undefined, /expected/],
    ['', { whom: () => '' }, /has none of its methods: who, /],
    [
      '',
      class {
        constructor() {
          throw new Error('broken');
        }
      },
      /cannot be built: broken/,
    ],
  ] as const) {
    it(`fails at the start with ${message.source}`, () =>
      assert.rejects(farm([], query, { mock }), { code: 'CONFIG_INVALID', message }));
  }
});
