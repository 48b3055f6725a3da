import assert from 'node:assert/strict';
import { builtInRegistries } from '../../registry/drivers.js';
import { Registries } from '../../rpc-core/application/registries.js';
import { Url } from '../../rpc-core/url/url.js';
import { folderOf } from '../rpc-core/config/setup.js';
import { fileRegistry } from '../support/applications.js';
import { cleanup } from '../support/cleanup.js';
import { recordingLogger } from '../support/logger.js';
import { tandem } from './run.js';

describe('tandem config', () => {
  const own = cleanup();

  it('prints each effective value with its layer, and warns of a misspelt key', async () => {
    const address = fileRegistry();
    const centre = await own(new Registries(builtInRegistries, recordingLogger())).open(Url.parse(address));
    await centre.write({ kind: 'config', group: 'shop', name: 'dubbo.properties' }, '\ndubbo.consumer.timeout=2');
    const cwd = folderOf({
      'application.yml': 'spring.application.name: shop\ndubbo.consumer:\n  timeout: 1\n  version: 1.10\n  chek: no',
      'dubbo.properties': 'dubbo.consumer.retries=9\ndubbo.provider.token=hunter2',
    });
    const env = { DUBBO_REGISTRY_ADDRESS: address };
    const { code, stdout, stderr } = await tandem(['config', '--dubbo.consumer.retries=0'], { cwd, env });
    assert.deepEqual(stdout.trim().replace(/ +#/g, ' #').split('\n'), [
      'dubbo.application.name=shop # spring.application.name, application.yml:1',
      'dubbo.consumer.chek=no # application.yml:5',
      'dubbo.consumer.retries=0 # arguments',
      'dubbo.consumer.timeout=2 # config centre shop/dubbo.properties:2',
      'dubbo.consumer.version=1.10 # application.yml:4',
      'dubbo.provider.token=**** # dubbo.properties:2',
      `dubbo.registry.address=${address} # environment DUBBO_REGISTRY_ADDRESS`,
    ]);
    assert.match(stderr, /^warning: dubbo\.consumer\.chek .* dubbo\.consumer\.check\?\n$/);
    assert.equal(code, 0);
  });

  it('opens no centre when offline, and prints JSON', async () => {
    const { stdout } = await tandem(['config', 'dubbo.registry.address', '--offline', '--json', '-r', 'other://h']);
    assert.deepEqual(JSON.parse(stdout), [{ key: 'dubbo.registry.address', value: 'other://h', origin: 'arguments' }]);
  });

  it('fails in one line on a bad file', async () => {
    const { code, stderr } = await tandem(['config'], { cwd: folderOf({ 'application.yml': 'a: 1\na: 2' }) });
    assert.deepEqual([code, stderr], [1, 'tandem: application.yml:2 cannot be read as YAML: duplicate key.\n']);
  });
});
