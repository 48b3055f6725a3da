import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sharedNacos3WithoutV1 } from '../servers/nacos.js';
import { sharedSeata } from '../servers/seata.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, projectRoot, run, temporaryFolder } from '../support/processes.js';

const figures = [
  'stock 10   balance 100',
  ...['stock  8   balance 100', 'stock  8   balance  60'],
  ...['stock  3   balance  60', 'stock  8   balance  60'],
  ...['stock  7   balance  60', 'stock  7   balance  40'],
  'stock  7   balance  40',
  'stock  6   balance  20',
];

/** The processes whose command line names this folder, as that of each process of a demo does. */
function processesIn(folder: string): string[] {
  const commandOf = (pid: string) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    } catch {
      return ''; // not a process, or it has just ended
    }
  };
  return process.platform === 'linux' ? readdirSync('/proc').filter((pid) => commandOf(pid).includes(folder)) : [];
}

describe('the demo', function () {
  this.timeout(300_000);

  async function npmStart(...args: string[]) {
    const TMPDIR = temporaryFolder('demo');
    const demo = launch('npm', ['start', '--', ...args], { env: { TMPDIR } });
    const code = await demo.exited;
    assert.deepEqual([processesIn(TMPDIR), readdirSync(TMPDIR).filter((name) => name.startsWith('tandem'))], [[], []]);
    return { code, output: demo.output() };
  }

  async function tellsItsStory(...args: string[]) {
    const { code, output } = await npmStart(...args);
    assert.equal(code, 0, output);
    assert.deepEqual(output.match(/stock +\d+ +balance +\d+/g)?.slice(0, figures.length), figures);
    const [, killed, next] = /(stock-\d) is killed.*\n +(stock-\d) has deducted/.exec(output)!;
    assert.notEqual(killed, next);
    assert.match(output, /cannot pay 100[^]*suggests: bestsellers[^]*200 \{"price":20\}[^]*Every figure holds/);
    assert.doesNotMatch(output, /"level":"error"/); // there may be warnings: a provider is killed
    return output;
  }

  it('runs with no outside server', async () => {
    assert.match(await tellsItsStory(), /coordinator .* found through the registry/);
  });

  it('runs on ZooKeeper', async function () {
    await tellsItsStory('--registry', `zookeeper://127.0.0.1:${(await needs(this, sharedZooKeeper)).port}`);
  });

  it('runs on Nacos', async function () {
    await tellsItsStory('--registry', `nacos://127.0.0.1:${(await needs(this, sharedNacos3WithoutV1)).port}`);
  });

  it('runs on the Java Seata server', async function () {
    await tellsItsStory('--coordinator', (await needs(this, sharedSeata)).address);
  });

  it('fails, naming a coordinator that cannot be reached', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const { code, output } = await npmStart('--coordinator', address);
    assert.equal(code, 1);
    assert.match(output, RegExp(`coordinator.*${address}.*\\n[^]*The demo failed`));
  });

  it("serves the README's curl line, and leaves no process behind even when it is killed", async () => {
    const TMPDIR = temporaryFolder('demo');
    await run(process.execPath, ['.ci/setup.js']);
    const demo = launch(process.execPath, ['dist/demo-consumer/main.js', '--serve', '0'], { env: { TMPDIR } });
    const [, gateway] = await demo.printed(/Still serving.*(http:\S+)\/docs/);
    const [, path, body] = /^curl 127.0.0.1:8080(\S+) -d '(.*)'/m.exec(
      readFileSync(join(projectRoot, 'README.md'), 'utf8'),
    )!;
    const order = () => fetch(`${gateway}${path}`, { method: 'POST', body }).then((response) => response.text());
    assert.equal(await order(), '{"price":20}');
    assert.match(await order(), /cannot pay 20/);
    assert.ok(process.platform !== 'linux' || processesIn(TMPDIR).length >= 2);
    await demo.stop('SIGKILL');
    await eventually(() => assert.deepEqual(processesIn(TMPDIR), []));
  });
});
