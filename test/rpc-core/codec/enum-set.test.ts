import assert from 'node:assert/strict';
import { ByteWriter } from '../../../rpc-core/codec/byte-writer.js';
import { hessian2 } from '../../../rpc-core/codec/hessian/hessian2.js';
import { t } from '../../../rpc-core/contract/t.js';

describe('an EnumSet in Hessian 2', () => {
  it('names its enum, and is read back when empty or shared', () => {
    const type = t.list(t.set(t.enum('x.Colour', ['RED', 'BLUE'])).as('java.util.EnumSet'));
    const shared = new Set(['BLUE']);
    const out = new ByteWriter(64);
    hessian2.writer(out).write(type, [new Set(), shared, shared]);
    const bytes = out.take();
    assert.match(bytes.toString('latin1'), /EnumSetHandler.*java\.lang\.Class.*x\.Colour/s);
    assert.deepEqual(hessian2.reader(bytes, 0, bytes.length).read(type), [new Set(), shared, shared]);
  });
});
