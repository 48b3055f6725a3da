import type { Command } from 'commander';
import type { Input } from '../../console/api/api.js';
import type { Databases } from '../../console/api/databases.js';
import { TandemError } from '../../rpc-core/errors.js';
import { Closables } from '../../rpc-core/lifecycle/closable.js';
import { openDatabases } from '../console/databases.js';
import { warn } from '../terminal.js';
import type { Flags } from './printing.js';

/**
 * What a command asks of the databases that `--database` names. Its operand is the `id`, and its options are the rest
 * of the input. A list that lacks a database fails, having printed the others.
 */
export function asking<T extends object>(ask: (databases: Databases, input: Input) => Promise<T>) {
  return async ([id]: string[], { database, ...flags }: Flags): Promise<T> => {
    const places = database as string[] | undefined;
    if (!places)
      throw new TandemError('INPUT_INVALID', "Give the service's database as --database, or as TANDEM_DATABASE.");
    const opened = new Closables();
    try {
      const answer = await ask(await openDatabases(places, opened), { ...flags, id });
      for (const problem of (answer as { problems?: string[] }).problems ?? []) {
        warn(problem);
        process.exitCode = 1;
      }
      return answer;
    } finally {
      await opened.close();
    }
  };
}

export function listCommand(parent: Command, description: string, name = 'list'): Command {
  return parent
    .command(name, { isDefault: name === 'list' })
    .description(description)
    .option('--service <name>', 'only those of this service')
    .option('--limit <count>', 'at most this many from each database', '100');
}
