import { Command, InvalidArgumentError } from 'commander';
import { once } from 'node:events';
import { startCoordinator } from '../coordinator/index.js';
import { jsonLogger } from '../rpc-core/logger.js';

export function command(): Command {
  return new Command('coordinator')
    .description('run a Seata-compatible transaction coordinator')
    .option('--host <host>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', 'the port to listen on; 0 for any', portOf, 8091)
    .option('--store <place>', 'a folder, or a mysql://, postgres:// or redis:// URL (default: ./sessionStore)')
    .action(run);
}

async function run(flags: { host: string; port: number; store?: string }): Promise<void> {
  const coordinator = await startCoordinator({ ...flags, logger: jsonLogger() });
  const stopping = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);
  console.log(`listening on ${coordinator.address}`);
  await stopping;
  await coordinator.stop();
}

function portOf(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Give a number from 0 to 65535.');
  return Number(text);
}
