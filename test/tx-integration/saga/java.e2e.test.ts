import assert from 'node:assert/strict';
import { contract, method, t } from 'tandem-rpc';
import { sqlite } from 'tandem-rpc/tx';
import { writeJavaValues } from '../../interop/java-values.js';
import { buildDubbo, startDubbo } from '../../servers/dubbo.js';
import { needs } from '../../support/install.js';
import { services } from '../work/harness.js';

describe('a saga whose steps are in Java', () => {
  const { own, startService } = services();

  it('sends its keys, retries and catches by Java’s exception, and compensates', async function () {
    const sources = ['test/java/dubbo/suite', writeJavaValues()];
    await needs(this, () => buildDubbo('3.3', sources));
    const java = own(
      await startDubbo('3.3', {
        name: 'shop',
        sources,
        services: [{ interface: 'interop.Shop', implementation: 'suite.JavaShop' }],
      }),
    );
    const db = own(sqlite(':memory:'));
    const { tx, app } = await startService();
    await tx.migrate(db);
    const options = { url: java.url, timeout: 30_000 };
    const shop = await app.reference(
      contract('interop.Shop', { fail: method([t.string], t.void), failures: method([], t.int) }),
      options,
    );
    const generic = await app.generic('interop.Shop', options);

    const echoKey = {
      Type: 'ServiceTask',
      ServiceName: 'generic',
      ServiceMethod: 'attachment',
      ParameterTypes: ['java.lang.String'],
      Input: ['idempotency-key'],
    };
    const Exceptions = ['interop.OutOfStock'];
    const States = {
      Reserve: { ...echoKey, CompensateState: 'Release', Next: 'Ship' },
      Release: echoKey,
      Ship: {
        ...{ Type: 'ServiceTask', ServiceName: 'shop', ServiceMethod: 'fail', Input: ['declared'] },
        Retry: [{ Exceptions, MaxAttempts: 2, IntervalSeconds: 0 }],
        Catch: [{ Exceptions, Next: 'Undo' }],
      },
      Undo: { Type: 'CompensationTrigger' },
    };
    const sagas = tx.sagas(db);
    const order = sagas.load({ Name: 'order', StartState: 'Reserve', States }, { services: { shop, generic } });
    const { status, steps } = await sagas.wait(await order.start({}));
    assert.deepEqual([status, await shop.failures()], ['compensated', 3]);
    assert.deepEqual(
      steps.map(({ name, kind, output, error }) => [name, kind, output ?? error?.classes]),
      [
        ['Reserve', 'step', steps[0]!.key],
        ['Ship', 'step', Exceptions],
        ['Reserve', 'compensation', steps[2]!.key],
      ],
    );
  });
});
