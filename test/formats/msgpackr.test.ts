import assert from 'node:assert/strict';
import { hessian2 } from '../../rpc-core/codec/hessian/hessian2.js';
import { msgpackr } from '../../rpc-core/codec/msgpack/msgpackr.js';
import { Serializations } from '../../rpc-core/dubbo/serializations.js';
import { Url } from '../../rpc-core/url/url.js';
import { decode, encode, readerOf } from '../rpc-core/codec/carriers.js';
import { SoldOut, values } from './msgpackr-values.js';
import { sample } from './samples.js';

describe('the sample of msgpackr messages', () => {
  const { name, id, messages, exception } = JSON.parse(sample('msgpackr-1.json'));

  it('has the name and the id that stand for its version', () => {
    assert.deepEqual([msgpackr.name, msgpackr.id], [name, id]);
  });

  it('is read as the same values, and those are written as the same bytes, for older releases to read', () => {
    assert.deepEqual(Object.keys(messages), Object.keys(values));
    for (const [what, [type, value]] of Object.entries(values)) {
      assert.deepEqual([what, decode(msgpackr, type, Buffer.from(messages[what], 'hex'))], [what, value]);
      assert.deepEqual([what, encode(msgpackr, type, value).toString('hex')], [what, messages[what]]);
    }
  });

  it('holds an exception with its fields, stack and cause', () => {
    const error = readerOf(msgpackr, Buffer.from(exception, 'hex')).readException([SoldOut]);
    const { className, message, fields, remoteStack, cause } = error;
    assert.deepEqual(
      [className, message, fields, remoteStack, (cause as Error).message],
      ['com.shop.SoldOut', 'none left', { left: 3n }, ['com.shop.Stock.deduct(Stock.java:7)'], 'empty shelf'],
    );
  });

  it('is never mixed with a later layout, which has another name and id', () => {
    const known = new Serializations([msgpackr, hessian2]);
    const offering = (names: string) => Url.parse(`dubbo://192.0.2.2:20880/a.B?prefer.serialization=${names}`);
    assert.equal(known.chooseFor(offering('msgpackr2,msgpackr')), msgpackr);
    assert.equal(known.chooseFor(offering('msgpackr2')), hessian2);
    assert.equal(known.ofFrame(29), undefined);
  });
});
