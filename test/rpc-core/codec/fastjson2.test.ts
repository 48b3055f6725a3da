import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fastjson2 } from '../../../rpc-core/codec/fastjson2.js';
import { ValueError } from '../../../rpc-core/codec/serialization.js';
import { t } from '../../../rpc-core/contract/t.js';
import type { Type } from '../../../rpc-core/contract/type.js';
import { runs } from './arbitraries.js';
import { decode, encode } from './carriers.js';

function framed(hex: string): Buffer {
  const jsonb = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  return Buffer.concat([Buffer.of(0, 0, jsonb.length >> 8, jsonb.length & 0xff), jsonb]);
}

const text = (ascii: string) => (0x49 + ascii.length).toString(16) + Buffer.from(ascii).toString('hex');
const read = (type: Type, hex: string) => decode(fastjson2, type, framed(hex));

const Status = t.enum('a.Status', ['NEW', 'PAID']);
const Item = t.object('a.Item', { count: t.int, price: t.decimal.nullable() });
const item = `92 ${text('a.Item')} 00 a6 7f ${text('price')} 01 b9 02 3fc6 a5`;

const samples: [Type, string, unknown][] = [
  [t.any(), '99 f0 37ef 43f7ff cff7 c3f7ff', [-16, -17, -2049, -9n, -2049n]],
  [t.list(t.decimal), '99 b8e0 b902f0 b9fd01 b90601 b9070f', ['0', '-0.16', '1E+3', '0.000001', '0.0000015']],
  [t.list(t.decimal), '96 b90701 b90800', ['1E-7', '0E-8']],
  [t.bigInteger, 'bb 09 ff0000000000000000', -(2n ** 64n)],
  [t.list(t.date), '96 ac00000001 ad00000001', [new Date(1000), new Date(60_000)]],
  [t.offsetDateTime, `aa 07e8021d 0a0f1e00 ${text('-03:30')}`, '2024-02-29T10:15:30-03:30'],
  [t.list(t.string), '96 7c04 fffe00d8 7e02 bac3', ['\ufeff\ud800', '好']],
  [Status, `92 ${text('a.Status')} 00 ${text('PAID')}`, 'PAID'],
  [t.list(Item), `97 ${item} 93 ${text('$[0]')} 93 ${text('#-1')}`, Array(3).fill({ count: 0, price: '19.90' })],
];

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

  it('reads numbers, times, constants, symbols and references', () => {
    for (const [type, hex, value] of samples) assert.deepEqual(read(type, hex), value);
  });

  it('refuses by name what it cannot be sure of', () => {
    const refused: [Type, string, RegExp][] = [
      [Status, '01', /a\.Status in a field, only its position/],
      [t.any(), item, /class "a\.Item", unless the contract declares it/],
      [t.object('a.Base', {}), item, /class "a\.Item", unless the contract declares it/],
      [t.object('a.Item', { count: t.int.nullable() }), item, /count: .*zero or missing/],
      [t.any(), `91 10 ${'00'.repeat(16)}`, /UUID/],
      [t.any(), `92 ${text('a.Counter')} 00 01`, /class "a\.Counter"/],
      [t.any(), `a6 01 94 02 93 ${text('$.1')} a5`, /reference "\$\.1"/],
      [t.any(), `95 93 ${text('$[1]')}`, /reference "\$\[1\]"/],
      [t.any(), 'a6 01 01 01 02 a5', /both 1/],
      [t.any(), '7a 01 ff', /utf-8/],
      [t.any(), 'a9 07e7 02 1d', /localDate/],
      [t.any(), '7f 05', /no symbol number 5/],
      [t.any(), '01 01', /1 bytes follow/],
      [t.any(), '80', /byte 0x80/],
    ];
    for (const [type, hex, message] of refused)
      assert.throws(() => read(type, hex), { code: 'INVALID_VALUE', message });
  });

  it('holds to the limits', () => {
    assert.throws(() => read(t.any(), `${'95'.repeat(513)} 00`), /nested more than 512/);
    assert.throws(() => read(t.any(), 'a4 48 7fffffff'), /ends in the middle/);
    assert.throws(() => read(t.any(), `bb 44 1770 ${'11'.repeat(6000)}`), /10000 digits/);
    const doubling = Array.from({ length: 40 }, (_, at) => `96 ${`93 ${text(`$[${at}]`)}`.repeat(2)}`);
    assert.throws(() => read(t.any(), `a4 29 94 ${doubling.join('')}`), /references multiply/);
    const cycle: unknown[] = [];
    cycle.push(cycle);
    assert.throws(() => encode(fastjson2, t.any(), cycle), /is a cycle/);
  });

  it('survives damaged bytes', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.property(fc.constantFrom(...samples), damage, ([type, hex], changes) => {
      const bytes = framed(hex);
      for (const [at, byte] of changes) bytes[4 + (at % (bytes.length - 4))] = byte;
      for (const readAs of [type, t.any()]) {
        try {
          decode(fastjson2, readAs, bytes);
        } catch (error) {
          if (!(error instanceof ValueError)) throw error;
        }
      }
    });
    fc.assert(property, runs(500));
  });
});
