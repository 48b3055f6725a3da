import type { SpawnOptions } from 'node:child_process';
import { launchScript, temporaryFolder } from '../support/processes.js';

/** Runs `tandem` to its end, by default in an empty folder. */
export async function tandem(args: string[], { input, ...options }: SpawnOptions & { input?: string } = {}) {
  const child = launchScript('cli/main.ts', args, { cwd: temporaryFolder('cli'), ...options });
  child.process.stdin!.end(input);
  return { code: await child.exited, stdout: child.stdout(), stderr: child.stderr() };
}
