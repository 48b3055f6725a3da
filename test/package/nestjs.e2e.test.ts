import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../support/processes.js';
import { installed, newUser, projectWith, tool } from './installed.js';
import { codeBlocks, pages } from './markdown.js';

describe('the NestJS recipe', () => {
  it('compiles and runs as the manual has it', async () => {
    const cwd = await projectWith((await installed()).tarball, '@nestjs/core@11', '@nestjs/common@11', 'rxjs@7');
    writeFileSync(join(cwd, 'main.ts'), codeBlocks(pages().get('docs/nestjs.md')!, 'ts')[0].code);
    const flags =
      '--strict --skipLibCheck --experimentalDecorators --emitDecoratorMetadata --module nodenext --types node';
    const tsc = [tool('typescript/bin/tsc'), ...flags.split(' '), '--typeRoots', tool('@types'), '--target', 'es2022'];
    await run(process.execPath, [...tsc, 'main.ts'], { cwd });
    assert.equal(await run(process.execPath, ['main.js'], { cwd, env: newUser() }), 'Hello, Nest\n');
  }).timeout(600_000);
});
