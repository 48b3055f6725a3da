import fc from 'fast-check';
import { zipSync } from 'fflate';
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { readClassFile } from '../../../cli/generate/class-file.js';
import { readJar } from '../../../cli/generate/class-path.js';
import { describeProblem, generateContracts, generateSource } from '../../../cli/generate/generate.js';
import { copyValue } from '../../../rpc-core/codec/copy.js';
import { arg, contract, method, type Contract } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import { TandemError } from '../../../rpc-core/errors.js';
import { folderOf } from '../../rpc-core/config/setup.js';
import { buildJava, needs, program } from '../../support/install.js';
import { projectRoot, run, temporaryFolder } from '../../support/processes.js';
import { tandem } from '../run.js';

/** Runs generated JavaScript, and gives what it exports. */
function evaluate(source: string): Record<string, any> {
  const body = source.replace(/^import .*$/m, '').replace(/^export const (\S+) =/gm, 'const $1 = exported.$1 =');
  const exported = {};
  new Function('arg', 'contract', 'method', 't', 'exported', body)(arg, contract, method, t, exported);
  return exported;
}

describe('tandem generate', () => {
  let built: Awaited<ReturnType<typeof buildJava>>;
  let files: Record<string, Buffer>;
  let api: Record<string, any>;
  const classesIn = (chosen = files) => Object.entries(chosen).map(([name, bytes]) => readClassFile(bytes, name));
  const under = (folder: string) =>
    Object.fromEntries(Object.entries(files).filter(([name]) => name.startsWith(folder)));

  before(async function () {
    const sources = ['test/java/generate/api', 'test/java/generate/base'];
    built = await needs(this, () =>
      buildJava({ pom: 'test/java/generate/pom.xml', sources, javacFlags: ['-parameters'] }),
    );
    const names = readdirSync(built.classes, { recursive: true, encoding: 'utf8' }).filter((n) => n.endsWith('.class'));
    files = Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(built.classes, name))]));
    api = evaluate(generateSource(classesIn(), [], { js: true }).source);
  });

  it('gives each method the descriptor that javap shows, inherited ones included', async () => {
    const javap = await program('javap', 'default-jdk-headless');
    const listing = await run(javap, ['-s', '-cp', built.classes, 'shop.Store', 'common.Repository']);
    const shown = [...listing.matchAll(/public (?!static).* (\w+)\(.*\n\s+descriptor: \((.*)\)/g)].map(
      ([, name, d]) => `${name} ${d}`,
    );
    const generated = Object.values((api.Store as Contract).methods).map((each) => `${each.name} ${each.descriptor}`);
    // Store overrides the one that is left out.
    assert.deepEqual(generated.sort(), shown.filter((each) => each !== 'put Ljava/lang/Object;').sort());
  });

  it('names overloads by their parameters, and keeps the names of parameters', () => {
    const { methods } = api.Store as Contract;
    const overloads = Object.keys(methods).filter((key) => methods[key]!.name === 'find');
    assert.deepEqual(overloads, ['find', 'findByStringAndInt', 'findByLong', 'findByBoxedLong']);
    assert.deepEqual(
      methods.findByStringAndInt!.parameters.map(({ name }) => name),
      ['sku', 'count'],
    );
  });

  it('fills in type arguments through superclasses, interfaces, subclasses and futures', () => {
    const { get, page, then2 } = api.Store.methods;
    assert.deepEqual([get.parameters[0].type.shape.kind, get.result.shape], ['long', api.Item.shape]);
    assert.equal(page.result.shape.fields.rows.shape.element.shape, api.Item.shape);
    assert.deepEqual(
      [api.Item.shape.fields.id, api.CardOfLong.shape.fields.amount],
      [t.long.nullable(), t.long.nullable()],
    );
    assert.deepEqual([then2.name, then2.result], ['then', t.void]);
  });

  it('has the fields that Hessian writes, the constants of enums and the fields of exceptions', () => {
    assert.deepEqual(Object.keys(api.Item.shape.fields), ['id', 'sku', 'count', 'price', 'status']);
    assert.deepEqual(Object.keys(api.Odd.shape.fields), ['__proto__', 'constructor', '名字', '𝒳']);
    assert.deepEqual(api.Status.shape.names, ['NEW', 'PAID']);
    const thrown = api.Store.methods.page.throws.map(({ shape }: any) => [shape.className, shape.fields]);
    assert.deepEqual(thrown, [
      ['shop.Model$OutOfStock', { missing: t.int }],
      ['java.io.IOException', {}],
    ]);
  });

  it('makes types that carry values, recursive ones included', () => {
    const literal = { $class: 'shop.Model$Literal', value: 1 };
    const sum = { $class: 'shop.Model$Sum', left: literal, right: null };
    assert.deepEqual(copyValue(api.AnyExpression, sum), sum);
    const item = { id: 7n, sku: null, count: 1, price: null, status: 'PAID' };
    assert.deepEqual(copyValue(api.Item, { id: 7, count: 1, status: 'PAID' }), item);
    assert.throws(() => copyValue(api.Item, { count: null }), /count/);
    assert.equal(api.Store.methods.other.parameters[0].type.shape.contract, api.Listener);
  });

  it('reports by name what it cannot map, and what is missing', () => {
    const { problems, interfaces } = generateSource(classesIn(under('shop')), [], {});
    assert.deepEqual(interfaces, ['shop.Store', 'shop.Store$Listener', 'shop.other.Awkward']);
    assert.deepEqual(problems.map(describeProblem).sort(), [
      'common.Entity is not on the --classpath, so its fields are left out (used by shop.Model$Item)',
      'common.Repository is not on the --classpath, so its methods are left out (used by shop.Store)',
      'java.io.InputStream has no contract type (used by shop.other.Awkward.maybe)',
      'java.lang.AutoCloseable is part of the JDK, so its methods are left out (used by shop.other.Awkward)',
      'java.util.Optional has no contract type (used by shop.other.Awkward.maybe)',
      'shop.Model$Tree is a collection of itself (used by shop.Store.pay)',
      'shop.other.Awkward is a callback of itself (used by shop.other.Awkward.maybe)',
    ]);
  });

  it('takes packages, interfaces and patterns as filters', () => {
    const chosen = (...include: string[]) => generateSource(classesIn(), [], { include }).interfaces;
    assert.deepEqual(chosen('shop.other', '*Repo*'), ['common.Repository', 'shop.other.Awkward']);
    assert.deepEqual(chosen('shop.Store'), ['shop.Store']);
    assert.throws(() => chosen('shop', 'shop.oth'), { code: 'NOTHING_MATCHED', message: /shop\.oth fits none/ });
  });

  it('writes TypeScript that compiles strictly, and catches a wrong argument', async function () {
    this.timeout(240_000);
    const out = folderOf({ 'package.json': '{"type":"module"}' });
    const { file } = await generateContracts({ inputs: [built.classes], out });
    writeFileSync(
      join(out, 'use.ts'),
      `import type { Client } from 'tandem-rpc';
       import type { Store, Category } from './index.js';
       declare const store: Client<typeof Store>;
       const tree: Category | null = await store.tree({ $class: 'shop.Model$Sum', left: { $class: 'shop.Model$Literal', value: 1 } });
       export const id: bigint | null | undefined = [...(tree?.parent?.items ?? [])][0]?.id;
       await store.put({ count: 1, status: 'PAID' });
       // @ts-expect-error
       await store.put({ count: 1, status: 'LOST' });
       // @ts-expect-error
       await store.tree({ $class: 'shop.Model$Literal', value: '1' });`,
    );
    const light = join(out, 'tandem.ts');
    const modules = ['contract', 't', 'type'].map((name) => join(projectRoot, `rpc-core/contract/${name}.js`));
    writeFileSync(light, modules.map((path) => `export * from ${JSON.stringify(path)};`).join('\n'));
    const compiler = ts.createProgram([file, join(out, 'use.ts')], {
      strict: true,
      noUnusedLocals: true,
      declaration: true,
      verbatimModuleSyntax: true,
      skipLibCheck: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2022,
      lib: ['lib.es2023.d.ts'],
      types: [],
      paths: { 'tandem-rpc': [light] },
    });
    const errors = ts
      .getPreEmitDiagnostics(compiler)
      .map((each) => ts.flattenDiagnosticMessageText(each.messageText, '\n'));
    assert.deepEqual(errors.slice(0, 10), []);
  });

  it('reads all of a real jar', async () => {
    const { file, interfaces } = await generateContracts({
      inputs: [built.lib],
      out: temporaryFolder('out'),
      js: true,
    });
    const { MetadataService } = evaluate(readFileSync(file, 'utf8'));
    assert.ok(interfaces.length > 200, `${interfaces.length} interfaces`);
    assert.equal(MetadataService.methods.getMetadataInfo.result.shape.fields.revision.shape.kind, 'string');
  });

  it('keeps any name as text', () => {
    const name = 'a\'\\`${1}*/\u2028"';
    const classes = classesIn().map((each) => ({
      ...each,
      fields: each.fields.map((field) => (['sku', 'NEW'].includes(field.name) ? { ...field, name } : field)),
      methods: each.methods.map((one) => (one.name === 'put' ? { ...one, name, parameterNames: [`${name}\n`] } : one)),
    }));
    const { Item, Status, Store } = evaluate(generateSource(classes, [], { js: true }).source);
    assert.deepEqual([Object.keys(Item.shape.fields)[1], Status.shape.names[0]], [name, name]);
    assert.equal(Store.methods[name].parameters[0].name, `${name}\n`);
  });

  describe('given damaged input, gives code that runs or an error of its own', () => {
    const settings = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };
    const damage = fc.record({
      edits: fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 }),
      cut: fc.option(fc.nat(), { freq: 2 }),
    });
    function damaged(bytes: Uint8Array, { edits, cut }: { edits: [number, number][]; cut: number | null }) {
      const copy = Buffer.from(bytes);
      for (const [at, value] of edits) copy[at % copy.length] = value;
      return cut === null ? copy : copy.subarray(0, cut % copy.length);
    }
    function survives(attempt: () => unknown): void {
      try {
        attempt();
      } catch (error) {
        if (!(error instanceof TandemError)) throw error;
      }
    }

    it('in a class file', function () {
      this.timeout(0);
      const [names, whole] = [Object.keys(files), classesIn()];
      const property = fc.property(fc.constantFrom(...names), damage, (name, how) =>
        survives(() => {
          const classes = whole.with(names.indexOf(name), readClassFile(damaged(files[name]!, how), name));
          evaluate(generateSource(classes, [], { js: true }).source);
        }),
      );
      fc.assert(property, settings);
    });

    it('in a jar', function () {
      this.timeout(0);
      const jar = zipSync(under('common'), { mtime: '2020-01-01' });
      fc.assert(
        fc.property(damage, (how) => survives(() => readJar(damaged(jar, how), 'a.jar'))),
        settings,
      );
    });
  });

  it('refuses a jar that claims to be huge before unpacking it', () => {
    const jar = Buffer.from(zipSync({ 'A.class': new Uint8Array(9) }, { level: 0 }));
    jar.writeUInt32LE(2 ** 31, jar.indexOf('PK\x01\x02') + 24);
    assert.throws(() => readJar(jar, 'a.jar'), { code: 'JAR_INVALID', message: /more than 512 MiB/ });
  });

  it('as a command, reads a jar with its class path', async () => {
    const cwd = folderOf({ 'api.jar': zipSync(under('shop')), 'lib/base.jar': zipSync(under('common')) });
    const done = await tandem(['generate', 'api.jar', '-c', 'lib', '--include', 'shop.Store', '--out', 'api'], { cwd });
    assert.deepEqual([done.code, done.stdout], [0, `Wrote 1 contract to ${join('api', 'index.ts')}\n`]);
    assert.match(done.stderr, /^warning: shop\.Model\$Tree .*\n$/);
    assert.match(readFileSync(join(cwd, 'api/index.ts'), 'utf8'), /\n {2}all: method\(\[\], t\.list\(Item\./);

    const failed = await tandem(['generate', 'api.jar', '--include', 'com.none', '--out', 'none'], { cwd });
    assert.deepEqual([failed.code, failed.stdout, existsSync(join(cwd, 'none'))], [1, '', false]);
    assert.match(failed.stderr, /^tandem: Nothing matched: .*com\.none.*\n$/);
  });

  it("replaces its own file only, and writes nothing on bad input or a strict run's problems", async () => {
    const [inputs, out] = [[built.classes], temporaryFolder('out')];
    await assert.rejects(generateContracts({ inputs, out, strict: true }), {
      code: 'TYPE_UNMAPPED',
      message: /Optional/,
    });
    await assert.rejects(generateContracts({ inputs: [join(out, 'no.jar')], out }), { code: 'JAR_INVALID' });
    await assert.rejects(generateContracts({ inputs: [folderOf({ 'A.java': '' })], out }), /among 0 classes/);
    await assert.rejects(
      generateContracts({ inputs: [folderOf({ 'A.class': 'text' })], out }),
      /A\.class is not a valid/,
    );
    assert.deepEqual(readdirSync(out), []);
    await generateContracts({ inputs, out });
    const { file } = await generateContracts({ inputs, out });
    writeFileSync(file, 'mine');
    await assert.rejects(generateContracts({ inputs, out }), { code: 'FILE_EXISTS' });
    assert.equal(readFileSync(file, 'utf8'), 'mine');
  });
});
