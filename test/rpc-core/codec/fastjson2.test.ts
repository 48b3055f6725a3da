import assert from 'node:assert/strict';
import { fastjson2 } from '../../../rpc-core/codec/fastjson2.js';
import { t } from '../../../rpc-core/contract/t.js';
import { decode, encode } from './carriers.js';

function framed(hex: string): Buffer {
  const jsonb = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  return Buffer.concat([Buffer.of(0, 0, jsonb.length >> 8, jsonb.length & 0xff), jsonb]);
}

describe('fastjson2', () => {
  it('writes a heartbeat and an event as Java does', () => {
    assert.deepEqual(encode(fastjson2, t.any(), null), framed('af'));
    assert.deepEqual(encode(fastjson2, t.string, 'R'), framed('4a 52'));
  });

  it('reads each form of a string', () => {
    const forms = { '4a e9': 'é', '7a 02 c3a9': 'é', '7b 04 fffe 7d59': '好', '7c 02 7d59': '好', '7d 02 597d': '好' };
    for (const [hex, text] of Object.entries(forms)) assert.equal(decode(fastjson2, t.string, framed(hex)), text);
    assert.equal(decode(fastjson2, t.string, framed(`79 39 00 ${'61'.repeat(256)}`)), 'a'.repeat(256));
    assert.equal(decode(fastjson2, t.string, encode(fastjson2, t.string, '好'.repeat(99))), '好'.repeat(99));
  });

  it('refuses anything else, and says what to do', () => {
    assert.throws(() => decode(fastjson2, t.any(), framed('01')), /have the peer use hessian2/);
    assert.throws(() => encode(fastjson2, t.int, 1), /have the peer use hessian2/);
  });
});
