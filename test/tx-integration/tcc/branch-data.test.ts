import assert from 'node:assert/strict';
import fc from 'fast-check';
import { namedArguments, readBranchData, writeBranchData } from '../../../tx-integration/tcc/branch-data.js';

const write = (args: unknown[], names: string[] = []) => writeBranchData(namedArguments(names, args), args.length);

describe("a TCC branch's data", () => {
  it('gives any arguments back exactly', () => {
    const values = [fc.string({ unit: 'binary' }), fc.double(), fc.bigInt(), fc.constantFrom(null, undefined, true)];
    const more = [fc.date({ noInvalidDate: true }), fc.uint8Array().map((bytes) => Buffer.from(bytes))];
    const key = fc.oneof(fc.string(), fc.constantFrom('__proto__', 'constructor', 'toJSON'));
    const value = fc.anything({ values: [...values, ...more], key, withMap: true, withSet: true, maxDepth: 3 });
    fc.assert(
      fc.property(fc.array(value, { maxLength: 3 }), (args) => {
        assert.deepEqual(readBranchData(write(args, ['first']), ['first']).args, args);
      }),
      { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) },
    );
  });

  it("has Java's form", () => {
    const { actionContext } = JSON.parse(write(['u1', 10n, new Date(5)], ['user', 'amount']));
    assert.deepEqual(actionContext, { user: 'u1', amount: '10', arg2: 5 });
  });

  it('keeps every digit of the numbers that Java wrote', () => {
    const text = '{"actionContext":{"id":9007199254740993,"count":2,"note":"a \\" 12345678901234567890"}}';
    assert.deepEqual(readBranchData(text, ['id', 'count', 'note']).args, [
      '9007199254740993',
      2,
      'a " 12345678901234567890',
    ]);
  });

  it('refuses what would not come back as it is', () => {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    for (const value of [() => {}, Symbol(), new URL('http://a'), cycle]) {
      assert.throws(() => write([{ value }], ['order']), { code: 'TCC_INVALID', message: /order\.value/ });
    }
  });

  it('does not guess at data that it cannot read', () => {
    const data = (tandem: object) => JSON.stringify({ actionContext: { arg0: 1 }, tandem });
    assert.throws(() => readBranchData(data({ version: 2 }), []), { code: 'FORMAT_UNKNOWN' });
    assert.throws(() => readBranchData(write([1], ['old']), ['new']), /lacks new/);
    const types = [['undefined', '__proto__', 'toString']];
    assert.throws(() => readBranchData(data({ version: 1, arguments: 1, types }), []), /has no __proto__/);
  });
});
