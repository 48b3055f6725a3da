import assert from 'node:assert/strict';
import fc from 'fast-check';
import { seal, unseal } from '../../../tx-integration/messages/envelope.js';

describe("a message's envelope", () => {
  it('gives back any value exactly', () => {
    const anything = fc.anything({ withBigInt: true, withMap: true, withSet: true, stringUnit: 'binary' });
    const exact = fc.property(anything, (value) => {
      const body = structuredClone({ value });
      assert.deepEqual(unseal(seal({ topic: 't', body }), 1).body, body);
    });
    fc.assert(exact, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
  });

  it('holds plain JSON for other languages', () => {
    const { body } = seal({ topic: 't', body: { cents: 5n, at: new Date(7), bytes: Uint8Array.of(255) } });
    assert.equal(String(body), '{"cents":"5","at":7,"bytes":"/w=="}');
  });

  const refused: [object, RegExp][] = [
    [{ body: undefined }, /a topic and a body/],
    [{ topic: '' }, /The topic/],
    [{ key: 7 }, /The key .* is number/],
    [{ id: 'x'.repeat(256) }, /The id/],
    [{ body: { pay() {} } }, /body.pay is not plain data/],
    [{ body: 'x'.repeat(900_000) }, /900002 bytes/],
    [{ body: Array.from({ length: 20_000 }, () => 1n) }, /types of 20000 values/],
    [{ headers: { CC: 'x' } }, /small letter/],
    [{ headers: { 'tandem-id': 'x' } }, /tandem-/],
    [{ headers: { trace: 'a\u0001b' } }, /control character/],
  ];
  for (const [fault, message] of refused) {
    it(`refuses with ${message}`, () => {
      assert.throws(() => seal({ topic: 't', body: 1, ...fault }), { code: 'MESSAGE_INVALID', message });
    });
  }

  it('does not guess at a later format, or at damaged types', () => {
    const sealed = seal({ topic: 't', body: 1n });
    for (const damage of [{ 'tandem-format': '2' }, { 'tandem-types': 'AAAA' }] as Record<string, string>[]) {
      assert.throws(() => unseal({ ...sealed, headers: { ...sealed.headers, ...damage } }, 1), {
        code: 'MESSAGE_UNREADABLE',
      });
    }
  });
});
