import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

/** The processes that the demo starts, by name. */
export class Processes {
  readonly #children = new Map<string, { child: ChildProcess; ended: Promise<unknown> }>();

  /** Resolves with the address that the process says it listens on. */
  async start(name: string, script: URL, args: string[]): Promise<string> {
    const execArgv = ['--import', new URL('end-with-parent.js', import.meta.url).href];
    const child = fork(script, args, { execArgv, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
    this.#children.set(name, { child, ended: once(child, 'close') });
    return new Promise((resolve, reject) => {
      const lines = createInterface(child.stdout!);
      lines.on('line', (line) => {
        const address = /listening on (\S+)/.exec(line)?.[1];
        if (address) resolve(address);
      });
      lines.on('close', () => reject(new Error(`${name} did not start.`)));
    });
  }

  async stop(name: string, signal: NodeJS.Signals): Promise<void> {
    const { child, ended } = this.#children.get(name)!;
    child.kill(signal);
    await ended;
  }

  /** The last one started is the first to stop. */
  async stopAll(): Promise<void> {
    for (const name of [...this.#children.keys()].reverse()) await this.stop(name, 'SIGTERM');
  }
}
