import { Container, decorate, inject, injectable } from 'inversify';
import assert from 'node:assert/strict';
import { Reference, Service, type Client } from 'tandem-rpc';
import { applications } from '../../support/applications.js';
import { temporaryFolder } from '../../support/processes.js';
import Door from './scanned/deeper/door.js';
import { Greeter, Greeting, Unmarked } from './scanned/greeting.js';

describe('components', () => {
  const { startApp } = applications();
  class Clock {}
  class Pool {
    constructor(readonly size: number) {}
  }

  it('are built once each, from other components and ready instances', async () => {
    class Shop {
      static inject = [Clock, Pool];
      constructor(
        readonly clock: Clock,
        readonly pool: Pool,
      ) {}
    }
    const pool = new Pool(3);
    const app = await startApp({ components: [Shop, Clock, pool] });
    assert.equal(app.get(Shop).clock, app.get(Clock));
    assert.equal(app.get(Shop).pool, pool);
    assert.equal(app.get(Pool), pool);
  });

  it("may use inversify's own decorators", async () => {
    class Shop {
      constructor(readonly clock: Clock) {}
    }
    decorate(inject(Clock), Shop, 0);
    decorate(injectable(), Shop);
    const app = await startApp({ components: [Shop, Clock] });
    assert.equal(app.get(Shop).clock, app.get(Clock));
  });

  it("come from the user's container where there is one", async () => {
    const container = new Container();
    container.bind(Pool).toDynamicValue(() => new Pool(9));
    container.bind(Greeting).toSelf();
    container.bind(Door).toSelf();
    const app = await startApp({ components: [Pool, Greeting, Door], container });
    assert.deepEqual([app.get(Pool).size, await app.get(Door).greeter.greet('you')], [9, 'hello you']);
  });

  it('belong to their own application when two share a process', async () => {
    class Curt extends Greeting {
      override greet = () => 'hi';
    }
    const apps = [await startApp({ components: [Door, Greeting] }), await startApp({ components: [new Door(), Curt] })];
    assert.deepEqual(await Promise.all(apps.map((app) => app.get(Door).greeter.greet('you'))), ['hello you', 'hi']);
  });

  it('inherit references, and may declare one again or keep it private', async () => {
    class Inherits extends Door {
      @Reference(Greeter, { mock: 'force:return "private"' }) #own!: Client<typeof Greeter>;
      greetPrivately = () => this.#own.greet('you');
    }
    class Missing {
      @Reference(Greeter, { version: 'none' }) greeter!: Client<typeof Greeter>;
    }
    class Overrides extends Missing {
      @Reference(Greeter, { mock: 'force:return "again"' }) override greeter: Client<typeof Greeter> = undefined!;
    }
    const app = await startApp({ components: [Greeting, Inherits, Overrides] });
    assert.equal(await app.get(Inherits).greeter.greet('you'), 'hello you');
    assert.equal(await app.get(Inherits).greetPrivately(), 'private');
    assert.equal(await app.get(Overrides).greeter.greet('you'), 'again');
  });

  it('are found by scanning a folder', async () => {
    const app = await startApp({ scan: new URL('scanned', import.meta.url), components: [Greeting] });
    assert.equal(await app.get(Door).greeter.greet('you'), 'hello you');
    assert.throws(() => app.get(Unmarked), { code: 'COMPONENT_INVALID', message: /Unmarked is not a component/ });
  });

  it('are refused by name when they cannot work', async () => {
    class Orphan {
      static inject = [Clock];
    }
    const refused = (options: any, message: RegExp) =>
      assert.rejects(startApp(options), { code: 'COMPONENT_INVALID', message });
    await refused({ components: [Pool] }, /arguments of Pool's constructor are unknown.*static inject/);
    await refused({ components: [Orphan] }, /Orphan could not be built.*Clock/s);
    await refused({ components: [undefined] }, /not undefined.*import cycle/);
    await refused({ components: [Clock], container: { get: () => undefined } }, /Clock.*the container gave undefined/);
    await refused({ scan: temporaryFolder() }, /no module there exports/);
    await refused({ scan: 'nowhere' }, /scan of .*nowhere failed/);
    assert.throws(() => Service(undefined as any), /@Service takes a contract first/);
    const misplaced: any = Reference(Greeter);
    assert.throws(() => misplaced(Clock, 'shared'), /instance field, which shared is not/);
    assert.throws(() => misplaced(() => {}, { kind: 'method', name: 'run' }), /instance field, which run is not/);
  });
});
