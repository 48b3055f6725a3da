import type { Command } from 'commander';
import { effectiveEntries } from '../rpc-core/config/effective.js';
import { loadConfiguration } from '../rpc-core/config/load.js';
import { ConfiguredCommand, withConfiguration } from './configured.js';
import { printJson, table, terminalLogger } from './terminal.js';

const help = `
Run it in the application's folder, with its environment and its --dubbo.x=y arguments.
Options that are written in code do not show. Secrets are masked.

Examples:
  tandem config
  tandem config dubbo.registry --spring.profiles.active=prod

Exit code: 0 if the configuration can be read, else 1.`;

export function command(): Command {
  return new ConfiguredCommand('config')
    .description('print each effective setting, and the layer that it came from')
    .argument('[prefixes...]', 'the keys to show', ['dubbo', 'seata', 'store'])
    .withRegistryOption()
    .option('--offline', 'do not read the config centre')
    .option('--json', 'print JSON')
    .addHelpText('after', help)
    .action(run);
}

async function run(prefixes: string[], flags: { offline?: true; json?: true }, { settings }: ConfiguredCommand) {
  const logger = terminalLogger();
  const { properties } = flags.offline
    ? await loadConfiguration({ sources: { argv: settings } }, { logger })
    : await withConfiguration(settings, logger, (configuration) => configuration);
  const entries = prefixes.flatMap((prefix) => effectiveEntries(properties, prefix));
  if (flags.json) printJson(entries);
  else if (entries.length === 0) console.log(`Nothing is set under ${prefixes.join(', ')}.`);
  else console.log(table(entries.map(({ key, value, origin }) => [`${key}=${value}`, `# ${origin}`])).join('\n'));
}
