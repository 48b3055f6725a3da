import { Command } from 'commander';
import { delimiter } from 'node:path';
import { describeProblem, generateContracts, type GenerateOptions } from './generate/generate.js';
import { warn } from './terminal.js';

const help = `
Examples:
  tandem generate api.jar --out src/api
  tandem generate target/classes --classpath lib --include com.shop.api --out src/api

A type that cannot be mapped is named in a warning, and becomes t.any().
Exit code: 0 if the contracts were written, else 1.`;

export function command(): Command {
  const adding =
    (separator: string) =>
    (text: string, earlier: string[] = []) => [...earlier, ...text.split(separator).filter(Boolean)];
  return new Command('generate')
    .description('write contracts from compiled Java interfaces; no JVM is needed')
    .argument('<inputs...>', 'jars, or folders of classes')
    .requiredOption('-o, --out <folder>', 'where to write index.ts')
    .option('-i, --include <pattern>', 'a package, an interface, or a pattern with *; may be repeated', adding(','))
    .option('-c, --classpath <paths>', 'jars or folders with the types that the inputs use', adding(delimiter))
    .option('--js', 'write index.js, in plain JavaScript')
    .option('--strict', 'fail if a type cannot be mapped')
    .addHelpText('after', help)
    .action(run);
}

async function run(inputs: string[], flags: Omit<GenerateOptions, 'inputs'>): Promise<void> {
  const { file, interfaces, problems } = await generateContracts({ ...flags, inputs });
  for (const problem of problems) warn(describeProblem(problem));
  console.log(`Wrote ${interfaces.length} ${interfaces.length === 1 ? 'contract' : 'contracts'} to ${file}`);
}
