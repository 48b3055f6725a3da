import assert from 'node:assert/strict';
import { arg, contract, method, t, Url, type Type } from 'tandem-rpc';
import { builtInRegistries } from '../../../registry/drivers.js';
import { openCatalogue } from '../../../rpc-core/discovery/catalogue.js';
import { definitionKey } from '../../../rpc-core/discovery/definition.js';
import { applications, fileRegistry } from '../../support/applications.js';
import { recordingLogger } from '../../support/logger.js';

const Colour = t.enum('com.shop.Part$Colour', ['RED']);
const Part: Type<any> = t.object('com.shop.Part', () => ({ colour: Colour, parts: t.array(Part) }));
const Parts = contract('com.shop.Parts', {
  find: method([arg('ids', t.list(t.long)), arg('colour', Colour)], t.record(Part)),
  count: method([t.int], t.void),
});
const parts = { find: () => ({}), count: () => {} };

describe('the catalogue', () => {
  const { own, startApp } = applications();

  async function setUp() {
    const [address, logger] = [fileRegistry(), recordingLogger()];
    const registry = own(await builtInRegistries[0].open(Url.parse(address), logger));
    return { address, registry, catalogue: own(openCatalogue(registry, { logger })) };
  }

  it('lists providers of both levels, and consumers', async () => {
    const { address: registry, catalogue } = await setUp();
    for (const registerMode of ['all', 'instance', 'interface'] as const) {
      const app = await startApp({ name: registerMode, registry, application: { registerMode } });
      await app.export(Parts, parts, { version: registerMode === 'interface' ? '2' : '1' });
    }
    await (await startApp({ name: 'web', registry })).reference(Parts, { version: '1' });

    const names = (urls: Url[]) => urls.map((url) => url.get('application')).sort();
    const listed = await catalogue.services();
    assert.deepEqual(
      listed.map(({ key, providers, consumers }) => [
        key.interfaceName,
        key.version,
        names(providers),
        names(consumers),
      ]),
      [
        [Parts.name, '1', ['all', 'instance'], ['web']],
        [Parts.name, '2', ['interface'], []],
      ],
    );
    assert.deepEqual(await catalogue.services(Parts.name), listed);
    assert.deepEqual(await catalogue.services('com.shop.Other'), []);
  });

  it('finds a provider and its definition in each of its registries', async () => {
    const [first, second] = [await setUp(), await setUp()];
    const registries = { first: first.address, second: second.address };
    const { urls } = await (await startApp({ registries })).export(Parts, parts);
    for (const { registry, catalogue } of [first, second]) {
      assert.equal(await registry.read({ kind: 'mapping', interfaceName: Parts.name }), 'test');
      assert.equal((await catalogue.definition(urls[0]))!.methods.length, 2);
    }
  });

  it("reads a provider's methods, parameter names and types", async () => {
    const { address, catalogue } = await setUp();
    const { urls } = await (await startApp({ registry: address })).export(Parts, parts);
    const { methods, types } = (await catalogue.definition(urls[0]))!;
    assert.deepEqual(methods, [
      {
        name: 'find',
        parameterTypes: ['java.util.List', 'com.shop.Part$Colour'],
        genericParameterTypes: ['java.util.List<java.lang.Long>', 'com.shop.Part$Colour'],
        parameterNames: ['ids', 'colour'],
        returnType: 'java.util.Map<java.lang.String,com.shop.Part>',
      },
      {
        name: 'count',
        parameterTypes: ['int'],
        genericParameterTypes: ['int'],
        parameterNames: undefined,
        returnType: 'void',
      },
    ]);
    assert.deepEqual(types.get('com.shop.Part')!.properties, {
      colour: 'com.shop.Part$Colour',
      parts: 'com.shop.Part[]',
    });
    assert.deepEqual(types.get('com.shop.Part$Colour')!.enums, ['RED']);
    assert.deepEqual(types.get(methods[0].returnType)!.items, ['java.lang.String', 'com.shop.Part']);
  });

  it('tells a missing definition from a broken one', async () => {
    const { registry, catalogue } = await setUp();
    const provider = Url.parse('dubbo://127.0.0.1:1/com.shop.Parts?application=shop');
    assert.equal(await catalogue.definition(provider), undefined);
    await registry.write(definitionKey(provider, 'shop'), '[]');
    await assert.rejects(catalogue.definition(provider), {
      code: 'DEFINITION_INVALID',
      message: /com.shop.Parts that shop stored cannot be read: it lists no methods/,
    });
  });
});
