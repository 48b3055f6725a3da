import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheFile, ProviderCache } from '../../../rpc-core/discovery/provider-cache.js';
import { Url } from '../../../rpc-core/url/url.js';
import { recordingLogger } from '../../support/logger.js';
import { temporaryFolder } from '../../support/processes.js';

describe('the cache of providers', () => {
  const provider = 'dubbo://127.0.0.1:1/com.shop.Greeter?token=t';
  const newFile = () => join(temporaryFolder('cache'), 'providers.json');

  async function save(file: string, service: string, log = recordingLogger()) {
    const cache = new ProviderCache(file, log);
    cache.save(service, ['dubbo://127.0.0.1:2/replaced']);
    cache.save(service, [provider]);
    await cache.close();
  }

  it("keeps the last list beside other workers' services, for its owner alone", async () => {
    const file = newFile();
    await save(file, 'a');
    await save(file, '__proto__');
    const cache = new ProviderCache(file, recordingLogger());
    const lists = await Promise.all(['a', '__proto__', 'constructor'].map((service) => cache.load(service)));
    assert.deepEqual(
      lists.map((urls) => urls.map(String)),
      [[provider], [provider], []],
    );
    assert.equal(statSync(file).mode & 0o777, 0o600);
    assert.deepEqual(readdirSync(dirname(file)), ['providers.json']);
  });

  for (const [what, content] of [
    ["Java's cache", '#Dubbo Registry Cache\na=b'],
    ['a later version', '{"format":"tandem-providers","version":2,"services":{"a":[]}}'],
    ['a truncated file', '{"format":"tandem-pro'],
  ]) {
    it(`warns of ${what}, and leaves it as it is`, async () => {
      const [file, log] = [newFile(), recordingLogger()];
      writeFileSync(file, content);
      await save(file, 'a', log);
      assert.deepEqual(await new ProviderCache(file, recordingLogger()).load('a'), []);
      assert.equal(readFileSync(file, 'utf8'), content);
      assert.deepEqual(
        log.entries.map(({ fields }) => fields.file),
        [file],
      );
    });
  }

  it('has a file for each application and registry, unless it is named or switched off', () => {
    const fileOf = (registry: string, application = 'shop') => cacheFile(Url.parse(registry), application);
    const apart = [
      fileOf('nacos://a:1'),
      fileOf('nacos://a:2'),
      fileOf('nacos://a:1?namespace=n'),
      fileOf('nacos://a:1', 'b'),
    ];
    assert.equal(new Set(apart).size, 4);
    assert.equal(fileOf('nacos://a:1?file=/x'), '/x');
    assert.deepEqual([fileOf('nacos://a:1?file.cache=false'), fileOf('file:///x')], [undefined, undefined]);
  });
});
