import assert from 'node:assert/strict';
import { rest } from 'tandem-rpc/gateway';
import { startDubbo, Who, type JavaDubbo } from '../servers/dubbo.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { answers, bothProtocols, gateways, refused, type http } from './shop.js';

describe('the gateway before Java Dubbo', function () {
  this.timeout(180_000);
  const { own, startApp, startGateway } = gateways(after);
  let send: ReturnType<typeof http>;
  let java: JavaDubbo;
  let registry: string;
  const call = (name: string, body?: unknown) => send(`/shelf.Shelf/${name}`, body);

  before(async function () {
    registry = (await needs(this, sharedZooKeeper)).address;
    const routes = [{ route: 'GET /books?page={0}&price={1}', service: 'shelf.Shelf', method: 'list' }];
    const signatures = { 'shelf.Shelf': ['void fail(java.lang.String message)'] };
    ({ send } = await startGateway(registry, { expose: ['shelf.*'], routes: { version: 1, routes, signatures } }));
    const services = [{ interface: 'shelf.Shelf', implementation: 'shelf.JavaShelf' }];
    java = own(
      await needs(this, () => startDubbo('3.3', { name: 'shelf', registry, services, sources: ['test/java/gateway'] })),
    );
    await eventually(() => answers(call('of', [1]), 'int 1'), 120_000);
  });

  it('converts by the published types, and loses no digit', async () => {
    const book = '{"id":9007199254740992,"price":19.90,"related":[9223372036854775807]}';
    await answers(call('save', book), {
      id: '9007199254740993',
      price: '19.90',
      pages: 0,
      related: ['9223372036854775807'],
    });
    await answers(call('save', {}), { id: '1', price: null, pages: 0, related: null });
    await answers(call('echo', ['2024-02-29T13:45:30.123456789']), '2024-02-29T13:45:30.123456789');
    await answers(call('of', ['1']), 'string 1');
    await answers(send('GET /books?page=2&price=3.50'), '2 3.50');
    await refused(send('GET /books?page=x'), 400, /page/);
    await refused(call('save', { pages: 1.5 }), 400, /pages/);
  });

  it('keeps the fields of a subclass', async () => {
    assert.equal((await call('atlas')).json.maps, 12);
  });

  it('lets no map choose a class', async () => {
    await answers(call('classOf', { a: 1 }), 'java.lang.Integer');
    await refused(call('classOf', { a: { class: 'shelf.Shelf$Book' } }), 400, /not allowed/);
  });

  it("gives an exception's class and message, and no stack", async () => {
    const { className } = await refused(call('fail', { message: 'None left.' }), 500, /^None left.$/);
    assert.equal(className, 'shelf.JavaShelf$SoldOut');
  });

  it('leaves a Java consumer on dubbo:// when a provider also has the rest protocol', async () => {
    const app = await startApp({ name: 'two-ways', registry, protocols: bothProtocols, plugins: [rest()] });
    await app.export(Who, { who: () => 'node' }, { group: 'two-ways' });
    const who = await java.refer(Who.name, { group: 'two-ways', retries: 0, loadbalance: 'roundrobin' });
    for (let count = 0; count < 4; count++) assert.equal(await who.call('who', ['a']), 'node');
  });
});
