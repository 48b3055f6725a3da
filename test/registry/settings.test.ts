import assert from 'node:assert/strict';
import { openAt } from './fixtures.js';

describe("a registry's settings", () => {
  for (const [address, message] of Object.entries({
    'zookeeper://': /"" is not an address/,
    'zookeeper://127.0.0.1:1?backup=127.0.0.1:port': /"127.0.0.1:port" is not an address/,
    'zookeeper://127.0.0.1:1?session=0': /session is 0; give it in milliseconds/,
    'zookeeper://127.0.0.1:1?timeout=5s': /timeout .* must be a whole number/,
    'zookeeper://127.0.0.1:1?check=no': /check .* must be true or false/,
    'nacos://127.0.0.1:1?password=hunter2': /127.0.0.1:1 is set wrongly: it has a password but no username\.$/,
    'nacos://127.0.0.1:1?transport=udp': /transport is "udp"; write grpc or http/,
  })) {
    it(`are refused in ${address}`, () => assert.rejects(openAt(address), { code: 'CONFIG_INVALID', message }));
  }
});
