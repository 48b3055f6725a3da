import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { projectRoot, run } from '../support/processes.js';

const reportFile = join(projectRoot, 'test/package/surface.txt');

/** Each entry's names, then the declaration of every type of ours that can be reached from them. */
function surface(): string {
  const { exports } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  const entries = Object.entries<any>(exports).filter(([, { types }]) => types);
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const program = ts.createProgram(
    entries.map(([, { types }]) => join(projectRoot, types)),
    options,
  );
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const declared = new Map<ts.Node, string>();

  const resolved = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  function reach(node: ts.Node): void {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    for (const declaration of (symbol && resolved(symbol).declarations) || []) declare(declaration);
    node.forEachChild(reach);
  }
  function declare(declaration: ts.Node): void {
    const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    const file = statement.getSourceFile();
    if (statement.parent !== file || !file.fileName.startsWith(join(projectRoot, 'dist')) || declared.has(statement))
      return;
    const text = printer.printNode(ts.EmitHint.Unspecified, statement, file);
    declared.set(statement, text.replace(/^(export )?(declare )?|import\("[^"]*"\)\./g, '').replaceAll('    ', '  '));
    reach(statement);
  }

  const lists = entries.map(([entry, { types }]) => {
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(join(projectRoot, types))!)!,
    );
    for (const symbol of symbols) resolved(symbol).declarations!.forEach(declare);
    return `# tandem-rpc${entry.slice(1)}\n${symbols
      .map(({ name }) => name)
      .sort()
      .join('\n')}\n`;
  });
  const nameOf = (text: string) => `${/\w+ (\w+)/.exec(text)![1]} ${text}`;
  const declarations = [...declared.values()].sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
  return [...lists, `# Declarations\n${declarations.join('\n')}\n`].join('\n');
}

describe('the public surface', () => {
  // What is in the report is a promise to users. To add to it: UPDATE_SURFACE=1 npm test -- test/package/surface
  it('is what surface.txt says', async () => {
    await run(process.execPath, ['.ci/setup.js']);
    const actual = surface();
    if (process.env.UPDATE_SURFACE) writeFileSync(reportFile, actual);
    assert.equal(actual, readFileSync(reportFile, 'utf8'));
  }).timeout(600_000);
});
