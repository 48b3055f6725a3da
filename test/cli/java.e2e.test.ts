import assert from 'node:assert/strict';
import { startDubbo } from '../servers/dubbo.js';
import { startZooKeeper } from '../servers/zookeeper.js';
import { cleanup } from '../support/cleanup.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { tandem } from './run.js';

describe('tandem ls and tandem call, with a Java provider', () => {
  const own = cleanup(after);
  let registry: string;
  const call = (...args: string[]) =>
    tandem(['call', 'till.Till', ...args, '--json', '--timeout', '30000', '-r', registry]);

  before(async function () {
    registry = own(await needs(this, startZooKeeper)).address;
    const services = [{ interface: 'till.Till', implementation: 'till.JavaTill', version: '1.0.0' }];
    own(await needs(this, () => startDubbo('3.3', { name: 'till', registry, services, sources: ['test/java/till'] })));
  });

  it('lists it once, with the methods that Java stored', async () => {
    await eventually(async () => {
      const [{ providers, methods }] = JSON.parse((await tandem(['ls', 'till.Till', '--json', '-r', registry])).stdout);
      assert.deepEqual(
        providers.map(({ application }: any) => application),
        ['till'],
      );
      assert.deepEqual(methods.map(({ name }: any) => name).sort(), ['pay', 'refuse']);
    }, 50_000);
  });

  it('gives Java exact values of the declared classes', async () => {
    const order = '{"ids": [1, 9007199254740993], "price": 19.90, "kind": "CARD", "day": "2020-02-29"}';
    const { stdout } = await call('pay', order);
    const note = 'Long [1, 9007199254740993] 19.90 CARD SATURDAY';
    assert.deepEqual(JSON.parse(stdout), {
      ids: ['1', '9007199254740993'],
      price: '19.90',
      kind: 'CARD',
      day: '2020-02-29',
      note,
    });
  });

  it("reports Java's exception in one line", async () => {
    const { code, stderr } = await call('refuse');
    assert.deepEqual([code, stderr], [2, 'tandem: the method threw java.lang.IllegalStateException: closed\n']);
  });
});
