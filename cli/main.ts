#!/usr/bin/env node
import { Command } from 'commander';
import { createRequire } from 'node:module';
import { messageOf } from '../rpc-core/errors.js';

/** Loaded on demand, so that one command does not wait for the code of the others. */
const commands: Record<string, () => Promise<{ command: () => Command }>> = {
  init: () => import('./init.js'),
  coordinator: () => import('./coordinator.js'),
  gateway: () => import('./gateway.js'),
  console: () => import('./console.js'),
  tx: () => import('./tx.js'),
  generate: () => import('./generate.js'),
  ls: () => import('./ls.js'),
  call: () => import('./call.js'),
  config: () => import('./config.js'),
  schema: () => import('./schema.js'),
};

async function main(): Promise<void> {
  const { version } = createRequire(import.meta.url)('tandem-rpc/package.json') as { version: string };
  const program = new Command('tandem').description('Dubbo RPC and Seata transactions for Node.js').version(version);
  program.enablePositionalOptions(); // or `tandem call … --version 2` would print ours, and exit with 0
  const named = Object.entries(commands).filter(([name]) => name === process.argv[2]);
  for (const [, load] of named.length > 0 ? named : Object.entries(commands))
    program.addCommand((await load()).command());
  await program.parseAsync();
}

main().catch((error: unknown) => {
  console.error(`tandem: ${messageOf(error)}`);
  process.exitCode = 1;
});
