import fc from 'fast-check';
import assert from 'node:assert/strict';
import { framing } from '../../../rpc-core/dubbo/frame.js';
import { FrameSplitter } from '../../../rpc-core/net/frame-splitter.js';
import { frame } from '../dubbo/raw-peer.js';

function splitter(limit = Infinity) {
  const bodies: string[] = [];
  const refused: number[] = [];
  const instance = new FrameSplitter(framing, {
    admit: (_bytes, _start, length) => length - 16 <= limit || !refused.push(length - 16),
    receive: (bytes, start, end) => void bodies.push(bytes.toString('hex', start + 16, end)),
  });
  return { bodies, refused, push: (chunk: Buffer) => instance.push(chunk) };
}

describe('FrameSplitter', () => {
  it('finds the same frames in any split of the stream, and drops only those over the limit', () => {
    const bodies = fc.array(fc.uint8Array({ maxLength: 3000, size: 'max' }), { maxLength: 6 });
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 5000 })), {
      minLength: 1,
    });
    const property = fc.property(bodies, sizes, (sent, chunkSizes) => {
      const stream = Buffer.concat(sent.map((body) => frame({ body: Buffer.from(body) })));
      const reader = splitter(2000);
      for (let at = 0, turn = 0; at < stream.length; turn++) {
        const chunk = Buffer.from(stream.subarray(at, (at += chunkSizes[turn % chunkSizes.length])));
        reader.push(chunk);
        chunk.fill(0xff); // nothing may keep a view of it
      }
      const hex = (body: Uint8Array) => Buffer.from(body).toString('hex');
      assert.deepEqual(reader.bodies, sent.filter(({ length }) => length <= 2000).map(hex));
      assert.deepEqual(
        reader.refused,
        sent.map(({ length }) => length).filter((length) => length > 2000),
      );
    });
    fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 300) });
  });

  it('refuses a wrong magic as soon as it has two bytes', () => {
    const reader = splitter();
    reader.push(Buffer.from('G'));
    assert.throws(() => reader.push(Buffer.from('E')), { code: 'BAD_FRAME', message: /0x4745, not 0xdabb/ });
  });

  it('refuses a negative length', () => {
    assert.throws(() => splitter().push(frame({ length: -20 })), { code: 'BAD_FRAME' });
  });

  it('allocates for the bytes that came, not for those that a header claims', () => {
    const before = process.memoryUsage().arrayBuffers;
    const readers = Array.from({ length: 20 }, () => splitter());
    for (const reader of readers) reader.push(frame({ length: 100_000_000, body: Buffer.alloc(10) }));
    assert.ok(process.memoryUsage().arrayBuffers - before < 10_000_000);
  });
});
