import assert from 'node:assert/strict';
import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseDefinition } from '../../rpc-core/discovery/definition.js';
import { ProviderCache } from '../../rpc-core/discovery/provider-cache.js';
import type { Key } from '../../rpc-core/registry/registry.js';
import { observeInstances, observeUrls, openAt } from '../registry/fixtures.js';
import { cleanup } from '../support/cleanup.js';
import { recordingLogger } from '../support/logger.js';
import { temporaryFolder } from '../support/processes.js';
import { copyOfSample, inVersion2, refusedAsVersion2, sample, samplePath } from './samples.js';

const service = { interfaceName: 'com.shop.Stock', group: 'eu', version: '1.0.0' };
const url = 'dubbo://192.0.2.2:20880/com.shop.Stock?dynamic=false&group=eu&interface=com.shop.Stock&version=1.0.0';

describe('the sample of a file registry', () => {
  const own = cleanup();

  it('holds a provider, instances and a key of each kind', async () => {
    const folder = copyOfSample('registry-1');
    // A lease ends at its file's time, which git does not keep.
    const leases = join(folder, 'leases');
    for (const lease of readdirSync(leases))
      utimesSync(join(leases, lease), new Date(), new Date(Date.now() + 600_000));

    const registry = own(await openAt(`file://${folder}`));
    assert.deepEqual([await registry.interfaces(), await registry.applications()], [['com.shop.Stock'], ['stock']]);
    await (await observeUrls(registry, service)).shows([url]);
    const applications = await observeInstances(registry, { kind: 'dubbo', application: 'stock' });
    await applications.shows([{ host: '192.0.2.2', port: 20880, metadata: { zone: 'east' } }]);
    const coordinators = await observeInstances(registry, { kind: 'seata', cluster: 'default' });
    await coordinators.shows([{ host: '192.0.2.1', port: 8091, metadata: {} }]);
    const keys: Key[] = [
      { kind: 'config', group: 'dubbo', name: 'dubbo.properties' },
      { kind: 'mapping', interfaceName: 'com.shop.Stock' },
      { kind: 'metadata', application: 'stock', revision: 'abc' },
      { kind: 'definition', service, side: 'provider', application: 'stock' },
      { kind: 'seata', name: 'seata.properties' },
    ];
    for (const key of keys) assert.equal(await registry.read(key), `the ${key.kind}`);
  });

  it('is refused in a later version', async () => {
    const folder = copyOfSample('registry-1');
    writeFileSync(join(folder, 'format'), inVersion2(sample('registry-1/format'), 'tandem-registry '));
    await assert.rejects(openAt(`file://${folder}`), refusedAsVersion2);
  });
});

describe('the sample of a provider cache', () => {
  const load = async (file: string, log = recordingLogger()) =>
    (await new ProviderCache(file, log).load('eu/com.shop.Stock:1.0.0')).map(String);

  it('holds a provider', async () => {
    assert.deepEqual(await load(samplePath('provider-cache-1.json')), [url]);
  });

  it('is passed over in a later version, with a warning', async () => {
    const [file, log] = [join(temporaryFolder('cache'), 'providers.json'), recordingLogger()];
    writeFileSync(file, inVersion2(sample('provider-cache-1.json'), '"version": '));
    assert.deepEqual(await load(file, log), []);
    assert.match(log.problems().join(), refusedAsVersion2.message);
  });
});

describe('the sample of a service definition', () => {
  const text = sample('definition-1.json');

  it('holds methods and types, with names and descriptions', () => {
    const bare = { items: [], enums: [], properties: {} };
    assert.deepEqual(parseDefinition(text), {
      description: 'What is in stock.',
      methods: [
        {
          name: 'find',
          parameterTypes: ['java.util.List'],
          genericParameterTypes: ['java.util.List<java.lang.String>'],
          parameterNames: ['skus'],
          returnType: 'com.shop.Item',
          idempotent: true,
          description: 'Finds one.',
          descriptions: { 0: 'Any of these.' },
        },
      ],
      types: new Map<string, object>([
        ['java.lang.String', bare],
        ['java.util.List<java.lang.String>', { ...bare, items: ['java.lang.String'] }],
        ['com.shop.Status', { ...bare, enums: ['NEW', 'PAID'] }],
        ['com.shop.Item', { ...bare, properties: { status: 'com.shop.Status' }, descriptions: { status: 'How far.' } }],
      ]),
    });
  });

  it('is refused in a later version', () => {
    assert.throws(() => parseDefinition(inVersion2(text, '"tandem":')), refusedAsVersion2);
  });
});
