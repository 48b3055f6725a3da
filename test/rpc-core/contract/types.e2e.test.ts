import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

describe('the TypeScript types of a contract', () => {
  it('allow the right calls and implementations, and no others', () => {
    const program = ts.createProgram([fileURLToPath(new URL('types.check.ts', import.meta.url))], {
      strict: true,
      module: ts.ModuleKind.NodeNext,
      lib: ['lib.es2023.d.ts'],
      types: [],
      skipLibCheck: true,
    });
    const host = { getCanonicalFileName: String, getCurrentDirectory: process.cwd, getNewLine: () => '\n' };
    assert.equal(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host), '');
  });
});
