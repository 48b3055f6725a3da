import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ByteWriter } from '../../../rpc-core/codec/byte-writer.js';
import type { Body } from '../../../tx-integration/wire/bodies.js';
import { readFrame, writeFrame } from '../../../tx-integration/wire/frame.js';
import { vocabularyOf } from '../../../tx-integration/wire/versions.js';

const current = vocabularyOf('2.2.0');

function encode(body: Body, peer = current, compressor = 0): Buffer {
  const out = new ByteWriter();
  writeFrame(out, { type: 0, id: 1, compressor, body }, peer);
  return out.take();
}

describe('a Seata frame', () => {
  const branch = {
    xid: 'h:1:2',
    branchId: 2n ** 62n + 1n,
    branchType: 1,
    resourceId: 'é🙂',
    applicationData: '{}',
  } as const;
  const report: Body = { kind: 'request', type: 'branchReport', fields: { ...branch, status: 3 } };
  const merged: Body = { kind: 'mergedRequests', parts: [report, report], ids: [4, 5] };

  it("has Seata's bytes", () => {
    const bytes = encode({ kind: 'request', type: 'globalBegin', fields: { timeoutMs: 60_000, name: 'tx' } });
    assert.equal(bytes.toString('hex'), 'dada010000001a00100001000000000100010000ea6000027478');
  });

  it('comes back the same under each compressor', () => {
    for (const compressor of [0, 1, 6])
      assert.deepEqual(readFrame(encode(merged, current, compressor), current).body, merged);
  });

  it('gives each release the number that it has for a failure', () => {
    const failure = { code: 'LockKeyConflictFailFast', message: '' } as const;
    const body: Body = { kind: 'response', type: 'branchReport', fields: { failure } };
    const numbers = ['1.4.2', '1.8.0', '2.0.0'].map((version) => encode(body, vocabularyOf(version)).at(-1));
    assert.deepEqual(numbers, [2, 19, 20]);
  });

  it('is read or refused by name, whatever is done to its bytes', () => {
    const good = encode(merged);
    const damage = fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { maxLength: 4 });
    fc.assert(
      fc.property(damage, fc.integer({ min: 16, max: good.length }), (changes, length) => {
        const bytes = Buffer.from(good);
        for (const [at, value] of changes) bytes[at] = value;
        try {
          readFrame(bytes.subarray(0, length), current);
        } catch (error: any) {
          assert.match(error.code, /^SEATA_/);
        }
      }),
      { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 500) },
    );
  });
});
