import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from '../support/processes.js';

/** The README and the manual, by their paths from the project's root. */
export function pages(): Map<string, string> {
  const inFolder = (folder: string) => readdirSync(join(projectRoot, folder)).map((name) => join(folder, name));
  const paths = [...inFolder('.'), ...inFolder('docs')].filter((path) => path.endsWith('.md'));
  return new Map(paths.map((path) => [path, readFileSync(join(projectRoot, path), 'utf8')]));
}

export function codeBlocks(page: string, language: string): { line: number; code: string }[] {
  return [...page.matchAll(RegExp(`^( *)\`\`\`${language}\\n([^]*?)^\\1\`\`\`$`, 'gm'))].map((match) => ({
    line: page.slice(0, match.index).split('\n').length,
    code: match[2],
  }));
}
