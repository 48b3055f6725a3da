import assert from 'node:assert/strict';
import { contract, method, t, type ServiceOptions } from 'tandem-rpc';
import { applications, fileRegistry } from '../../support/applications.js';
import { eventually, gate } from '../../support/eventually.js';

const Till = contract('com.shop.Till', { who: method([], t.list(t.string)) });
const consumer = { timeout: 20_000 };

describe('clusters, in running applications', () => {
  const { startApp } = applications();

  async function provide(name: string, registry: string, options: ServiceOptions = {}, wait = async () => {}) {
    const app = await startApp({ name: 'till', registry });
    const { urls } = await app.export(Till, { who: () => wait().then(() => [name]) }, options);
    return Object.assign(app, { url: `dubbo://${urls[0]!.address}` });
  }

  it('leave a preferred registry only when its provider has gone, and then fall back on the mock', async () => {
    const [near, far] = [fileRegistry(), fileRegistry()];
    const providers = await Promise.all([provide('near', near), provide('far', far)]);
    const web = await startApp({ registries: { far, near: { address: near, preferred: true } }, consumer });
    const till = await web.reference(Till, { mock: { who: () => ['mock'] } });
    const answers = async () => [...new Set((await Promise.all(Array.from({ length: 20 }, () => till.who()))).flat())];
    assert.deepEqual(await answers(), ['near']);
    await providers[0].stop();
    assert.deepEqual(await answers(), ['far']);
    await providers[1].stop();
    assert.deepEqual(await answers(), ['mock']);
  });

  it('merge the groups that a registry lists', async () => {
    const registry = fileRegistry();
    await Promise.all(['x', 'y', 'z'].map((group) => provide(group, registry, { group })));
    const web = await startApp({ registry, consumer });
    assert.deepEqual(await (await web.reference(Till, { group: '*', merger: true })).who(), ['x', 'y', 'z']);
    assert.deepEqual(await (await web.reference(Till, { group: 'z,x', merger: true })).who(), ['z', 'x']);
  });

  it('keep the weights of a list of urls', async () => {
    const [a, b] = await Promise.all([provide('a', 'N/A'), provide('b', 'N/A')]);
    const url = `${a.url}?weight=2;${b.url}?weight=1`;
    const till = await (await startApp({ consumer })).reference(Till, { url, loadbalance: 'roundrobin' });
    assert.equal((await Promise.all(Array.from({ length: 6 }, () => till.who()))).join(''), 'abaaba');
  });

  it('take a call that a busy provider refuses to another', async () => {
    const held = gate();
    let running = 0;
    const hold = () => (running++, held.opened);
    const [a, b] = await Promise.all([provide('a', 'N/A', { executes: 1 }, hold), provide('b', 'N/A')]);
    const url = `${a.url};${b.url}?weight=0`;
    const till = await (await startApp({ consumer })).reference(Till, { url });
    const first = till.who();
    await eventually(() => assert.equal(running, 1));
    assert.deepEqual(await till.who(), ['b']);
    held.open();
    assert.deepEqual(await first, ['a']);
  });
});
