import assert from 'node:assert/strict';
import { readRouteFile } from '../../gateway/edge/route-file.js';
import { inVersion2, refusedAsVersion2, sample } from './samples.js';

describe('the sample of a route file', () => {
  const text = sample('routes-1.yml');

  it('holds routes, signatures and types', () => {
    const classes = ['java.lang.String', 'int'];
    const deduct = { name: 'deduct', returnType: 'com.shop.Item', parameterNames: ['sku', 'count'] };
    assert.deepEqual(readRouteFile(text, 'routes.yml', true), {
      expose: ['com.shop.*'],
      routes: [
        {
          http: { route: 'POST /items/{sku}', headers: { 'x-count': 'count' } },
          service: { interfaceName: 'com.shop.Stock', group: 'eu', version: '1.0.0' },
          method: 'deduct',
          classes,
          transaction: { timeout: 5000 },
        },
      ],
      signatures: new Map([
        ['com.shop.Stock', [{ ...deduct, parameterTypes: classes, genericParameterTypes: classes }]],
      ]),
      types: new Map<string, object>([
        ['com.shop.Item', { items: [], enums: [], properties: { status: 'com.shop.Status' } }],
        ['com.shop.Status', { items: [], enums: ['NEW', 'PAID'], properties: {} }],
      ]),
    });
  });

  it('is refused for its later version, not for the keys that came with that', () => {
    const later = `${inVersion2(text, 'version: ')}quotas: []\n`;
    assert.throws(() => readRouteFile(later, 'routes.yml', true), { ...refusedAsVersion2, code: 'ROUTE_INVALID' });
  });
});
