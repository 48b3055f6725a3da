import assert from 'node:assert/strict';
import { effectiveEntries } from '../../../rpc-core/config/effective.js';
import { load } from './setup.js';

describe('the effective settings, as they are shown', () => {
  for (const [key, written, shown] of [
    ['a.password', 'hunter2', '****'],
    ['A_SECRET_KEY', 'hunter2', '****'],
    ['A_ACCESS_KEY', 'hunter2', '****'],
    ['a.token', 'true', 'true'],
    ['a.url', 'nacos://me:hun@t:er/2@h:1?group=g', 'nacos://me:****@h:1?group=g'],
    ['a.url', 'me:hunter2@h:1', 'me:****@h:1'],
    ['a.url', 'redis://:hunter2@h', 'redis://:****@h'],
    ['a.url', 'nacos://a:1|nacos://me:hunter2@b', 'nacos://a:****@b'],
    ['a.url', 'jdbc:mysql://h:1/db?password=hun;t@er2&user=me', 'jdbc:mysql://h:1/db?password=****&user=me'],
    ['a.parameters', '[{zone:east},{secretKey: hunter2}]', '[{zone:east},{secretKey:****}]'],
    ['a.note', 'is ${DB_PASSWORD} at ${HOST}', 'is **** at h'],
  ] as const) {
    it(`${key}=${written} is ${shown}`, async () => {
      const { properties } = await load({ env: { [key]: written, DB_PASSWORD: 'hunter2', HOST: 'h' } });
      assert.deepEqual(
        effectiveEntries(properties, 'a').map(({ value }) => value),
        [shown],
      );
    });
  }
});
