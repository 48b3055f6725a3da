import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch, projectRoot, run, temporaryFolder } from '../support/processes.js';
import { installed, newUser, projectWith, tool } from './installed.js';
import { codeBlocks, pages } from './markdown.js';

const [{ code: example }] = codeBlocks(pages().get('README.md')!, 'js');
const asCommonJs = example.replace(/import (.*) from (.*);\n([^]*)/, 'const $1 = require($2);\n(async () => {$3})();');
const version = `${JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8')).version}\n`;

async function runsOn(node: string, cwd: string) {
  for (const [file, code] of Object.entries({ 'example.mjs': example, 'example.cjs': asCommonJs })) {
    writeFileSync(join(cwd, file), code);
    assert.equal(await run(node, [file], { cwd, env: newUser() }), 'Hello, Node\n');
  }
  assert.equal(await run(node, ['node_modules/.bin/tandem', '--version'], { cwd }), version);
}

describe('the package', function () {
  this.timeout(600_000);
  let cwd: string;
  let tarball: string;
  before(async () => void ({ cwd, tarball } = await installed()));

  it("runs the README's example, from ESM and CommonJS, and the command", () => runsOn(process.execPath, cwd));

  for (const major of [22, 24]) {
    it(`does so on Node ${major}`, async () => {
      const name = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-darwin' : process.platform}-${process.arch}`;
      const node = join(await projectWith(`${name}@${major}`), 'node_modules', name, 'bin/node');
      assert.match(await run(node, ['--version']), RegExp(`^v${major}\\.`));
      await runsOn(node, cwd);
    });
  }

  it('does so when it is installed from a git URL', async () => {
    await runsOn(process.execPath, await projectWith(`git+file://${projectRoot}`));
  });

  it('ships no tests, Java or demo', () => {
    const files = readdirSync(join(cwd, 'node_modules/tandem-rpc'), { recursive: true }).map(String);
    assert.ok(files.includes('dist/index.d.ts'));
    assert.deepEqual(
      files.filter((file) => /^(test|bench)|demo-|examples|\.test\.|\.(java|jar|xml)$|(?<!\.d)\.ts$/.test(file)),
      [],
    );
  });

  it('passes publint and the types check', async () => {
    await run(tool('.bin/publint'), ['--strict', tarball]);
    // The one build is ESM, which CommonJS users reach through require(esm).
    await run(tool('.bin/attw'), [tarball, '--profile', 'esm-only', '--no-definitely-typed']);
  });

  it('loads no driver, broker, Nacos or console code for RPC alone', async () => {
    const MODULES_FILE = join(temporaryFolder(), 'modules');
    const hook = "import { register } from 'node:module'; register('./modules-loaded.js', import.meta.url);";
    writeFileSync(join(cwd, 'hook.mjs'), hook);
    writeFileSync(join(cwd, 'rpc.mjs'), example);
    await run(process.execPath, ['--import', './hook.mjs', 'rpc.mjs'], { cwd, env: { ...newUser(), MODULES_FILE } });
    const loaded = readFileSync(MODULES_FILE, 'utf8');
    const packages = new Set([...loaded.matchAll(/.*node_modules\/((?:@[^/]+\/)?[^/]+)/g)].map(([, name]) => name));
    assert.deepEqual([...packages].sort(), ['dot-properties', 'msgpackr', 'reflect-metadata', 'tandem-rpc', 'yaml']);
    assert.doesNotMatch(loaded, /dist\/(tx-integration|coordinator|gateway|console|registry\/(nacos|zookeeper))\//);
  });

  describe('tandem init', () => {
    const tandem = (...args: string[]) => launch(join(cwd, 'node_modules/.bin/tandem'), args, { cwd });

    it('writes a provider and a consumer that compile and work', async () => {
      const project = { cwd: join(temporaryFolder(), 'shop') };
      assert.equal(await tandem('init', project.cwd).exited, 0);
      await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund'], project);
      await run('npm', ['run', 'check'], project);
      const options = { ...project, env: newUser() };
      const provider = launch(process.execPath, ['--import', 'tsx', 'provider.ts'], options);
      await provider.printed(/Serving on 127/);
      assert.match(await run('npm', ['run', 'consumer', 'you'], options), /^Hello, you$/m);
      assert.equal(await provider.stop('SIGINT'), 0);
    });

    it('overwrites nothing, and never installs by name', async () => {
      const [taken, byName] = [tandem('init', '.'), tandem('init', 'new', '--from', 'tandem-rpc')];
      assert.deepEqual([await taken.exited, await byName.exited], [1, 1]);
      assert.equal(taken.stderr(), 'tandem: . already has package.json. Name a new folder.\n');
      assert.match(byName.stderr(), /neither a git URL nor a folder/);
      assert.deepEqual(
        readdirSync(cwd).filter((name) => ['provider.ts', 'new'].includes(name)),
        [],
      );
    });
  });
});
