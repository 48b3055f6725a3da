import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { projectRoot } from '../support/processes.js';
import { codeBlocks, pages } from './markdown.js';

/** What the compiler says of modules that exist only in memory. */
function compile(modules: Map<string, string>): string[] {
  const { config } = ts.readConfigFile(join(projectRoot, 'tsconfig.json'), ts.sys.readFile);
  const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, projectRoot).options, declaration: false };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => modules.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...modules.keys()], options, host);
  return [...modules.keys()]
    .map((path) => program.getSourceFile(path))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}

describe('the docs', function () {
  this.timeout(300_000);

  it('hold only TypeScript that compiles', () => {
    const modules = new Map<string, string>();
    for (const [path, page] of pages()) {
      if (path === 'docs/nestjs.md') continue; // it has a test of its own, in a project with Nest
      for (const { line, code } of codeBlocks(page, 'ts')) {
        modules.set(join(projectRoot, `${path}.${line}.ts`), `${code}\nexport {};`);
      }
    }
    modules.set(join(projectRoot, 'planted.ts'), "import { begin } from 'tandem-rpc';");
    const problems = compile(modules);
    assert.match(problems.pop()!, /planted.*has no exported member 'begin'/);
    assert.equal(problems.join(''), '');
  });

  it('link only to files and headings that exist', () => {
    const all = pages();
    const anchorOf = (heading: string) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-');
    const broken = [...all].flatMap(([path, page]) =>
      [...page.replace(/```[^]*?```|`[^`\n]*`/g, '').matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)]
        .filter(([, file, anchor]) => {
          const target = file ? join(dirname(path), file) : path;
          const headings = [...(all.get(target) ?? '').matchAll(/^#+ (.*)$/gm)].map(([, text]) => anchorOf(text));
          return !existsSync(join(projectRoot, target)) || (anchor && !headings.includes(anchor));
        })
        .map(([link]) => `${path}: ${link}`),
    );
    assert.deepEqual(broken, []);
  });
});
