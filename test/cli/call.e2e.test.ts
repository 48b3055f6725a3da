import assert from 'node:assert/strict';
import { arg, contract, method, RemoteError, RpcContext, t } from 'tandem-rpc';
import { folderOf } from '../rpc-core/config/setup.js';
import { applications, fileRegistry } from '../support/applications.js';
import { tandem } from './run.js';

const Receipt = t.object('com.shop.Receipt', { id: t.long, price: t.decimal, at: t.instant });
const Till = contract('com.shop.Till', {
  pay: method([arg('id', t.long), arg('price', t.decimal)], Receipt),
  attached: method([t.string], t.any()),
  refuse: method([], t.void),
  hang: method([], t.void),
});

describe('tandem ls and tandem call', () => {
  const { startApp } = applications(after);
  const registry = fileRegistry();
  const ran: string[] = [];
  let release = () => {};
  let address: string;
  const call = (...args: string[]) => tandem(['call', ...args, '--registry', registry]);

  before(async () => {
    const provider = await startApp({ name: 'till', registry });
    const till = {
      pay: (id: bigint, price: string) => ({ id, price, at: '2020-01-02T03:04:05Z' }),
      attached: (key: string) => RpcContext.incoming()!.attachments[key],
      refuse(): void {
        throw new RemoteError('java.lang.IllegalStateException', 'closed\u001b[2J');
      },
      hang() {
        ran.push('hang');
        return new Promise<void>((resolve) => (release = resolve));
      },
    };
    await provider.export(Till, till, { version: '1.0.0', token: 'hunter2' });
    address = (await provider.export(Till, till, { version: '2.0.0', group: 'eu' })).urls[0]!.address;
    await (await startApp({ name: 'shop', registry })).reference(Till, { version: '1.0.0' });
  });
  afterEach(() => release());

  it('lists the services', async () => {
    const { code, stdout } = await tandem(['ls', '-r', registry]);
    assert.deepEqual(stdout.trim().split('\n'), [
      'SERVICE                 PROVIDERS  CONSUMERS  APPLICATIONS',
      'com.shop.Till:1.0.0     1          1          till',
      'eu/com.shop.Till:2.0.0  1          0          till',
    ]);
    assert.equal(code, 0);
  });

  it("shows a service's providers, consumers and methods", async () => {
    const { stdout } = await tandem(['ls', 'com.shop.Till:1.0.0'], { env: { DUBBO_REGISTRY_ADDRESS: registry } });
    assert.match(
      stdout,
      new RegExp(`^com.shop.Till:1.0.0\n  providers:\n    dubbo://${address}  till\n  consumers:\n.* shop\n`),
    );
    assert.match(stdout, /\n {4}com\.shop\.Receipt pay\(long id, java\.math\.BigDecimal price\)\n/);
  });

  it('lists as JSON, with no token', async () => {
    const { stdout } = await tandem(['ls', 'com.shop.Till', '--json', '-r', registry]);
    const [{ version, providers, consumers }] = JSON.parse(stdout);
    assert.deepEqual([version, providers[0].address, consumers[0].application], ['1.0.0', address, 'shop']);
    assert.doesNotMatch(stdout, /hunter2/);
  });

  it('calls with exact values', async () => {
    const { code, stdout, stderr } = await call('com.shop.Till:1.0.0', 'pay', '[9007199254740993, 19.90]', '--json');
    assert.deepEqual([code, stderr], [0, '']);
    assert.equal(stdout, '{"id":"9007199254740993","price":"19.90","at":"2020-01-02T03:04:05Z"}\n');
  });

  it('calls a provider directly, with arguments from standard input and an attachment', async () => {
    const args = ['call', 'eu/com.shop.Till:2.0.0', 'attached', '-', '--url', address, '--attach', 'trace=a=b'];
    assert.deepEqual(await tandem(args, { input: '"trace"' }), { code: 0, stdout: '"a=b"\n', stderr: '' });
  });

  it('exits with 1 if the call did not run', async () => {
    const { code, stderr } = await call('com.shop.Till', 'refuse');
    assert.deepEqual([code, stderr], [1, 'tandem: Name one of com.shop.Till:1.0.0, eu/com.shop.Till:2.0.0.\n']);
  });

  it("does not take --version for the program's own", async () => {
    const { code, stderr } = await call('com.shop.Till', 'refuse', '--version', '1.0.0');
    assert.deepEqual([code, stderr.split('\n')[0]], [1, "error: unknown option '--version'"]);
  });

  it('exits with 2 if the method threw', async () => {
    const { code, stdout, stderr } = await call('eu/com.shop.Till', 'refuse', '--json');
    assert.deepEqual([code, JSON.parse(stdout).error.className], [2, 'java.lang.IllegalStateException']);
    assert.equal(stderr, 'tandem: the method threw java.lang.IllegalStateException: closed\\u001b[2J\n');
  });

  it("exits with 3 if it may have run, and neither retries nor mocks, whatever the folder's files say", async () => {
    const cwd = folderOf({ 'application.yml': 'dubbo.reference.com.shop.Till.hang: { retries: 5, mock: return }' });
    const args = ['call', 'eu/com.shop.Till', 'hang', '--timeout', '1000', '--json', '-r', registry];
    const { code, stdout } = await tandem(args, { cwd });
    assert.deepEqual([code, JSON.parse(stdout).error.outcome, ran], [3, 'unknown', ['hang']]);
  });
});
