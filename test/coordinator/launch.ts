import type { SpawnOptions } from 'node:child_process';
import { launchScript } from '../support/processes.js';

/** `tandem coordinator` in a process of its own. Unless `args` say otherwise, on any port and in no registry. */
export async function launchCoordinator(args: string[], options?: SpawnOptions) {
  const child = launchScript('cli/main.ts', ['coordinator', '--port', '0', '--registry', 'N/A', ...args], options);
  const [, address, port] = await child.printed(/listening on (\S+:(\d+))\n/);
  return { address, port: Number(port), child, stop: () => child.stop() };
}
