import { Command } from 'commander';
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { TandemError } from '../rpc-core/errors.js';
import { projectFiles } from './init/templates.js';

const help = `
Examples:
  tandem init shop
  tandem init shop --from git+file:///path/to/tandem

Exit code: 0, or 1 if the folder already has one of the files. Nothing is overwritten.`;

export function command(): Command {
  return new Command('init')
    .description('write a project with a small provider and consumer')
    .argument('<folder>', 'where to write it; made if it is missing')
    .option('--from <source>', 'the git URL, folder or tarball to install Tandem from (default: this copy)')
    .addHelpText('after', help)
    .action(run);
}

function run(folder: string, { from }: { from?: string }): void {
  const files = Object.entries(projectFiles(sourceOf(from)));
  const taken = files.map(([name]) => name).filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0) {
    throw new TandemError('FILE_EXISTS', `${folder} already has ${taken.join(', ')}. Name a new folder.`);
  }
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new TandemError('FILE_EXISTS', `${folder} is a file. Name a folder.`);
  }
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of files) writeFileSync(join(folder, name), text, { flag: 'wx' });
  console.log(`Wrote a project in ${folder}. There:\n`);
  console.log('  npm install\n  npm run provider\n  npm run consumer   # in a second terminal');
}

/** Never a name or a version: Tandem is not on npm, where that would find nothing or a stranger's package. */
function sourceOf(from: string | undefined): string {
  if (from === undefined) return `file:${dirname(createRequire(import.meta.url).resolve('tandem-rpc/package.json'))}`;
  if (/^(git(\+\w+)?|https?|file):/.test(from)) return from;
  if (existsSync(from)) return `file:${resolve(from)}`;
  throw new TandemError('INPUT_INVALID', `--from ${from} is neither a git URL nor a folder or tarball that exists.`);
}
