import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch, type Child } from '../support/processes.js';

const mostCrashes = 5;

/** A process of the system under test, through all its lives. What it prints goes to `<name>.log` in `folder`. */
export class Member {
  /** How it ended, each time that nobody had killed it. It is started again, so that one run can find several causes. */
  readonly crashes: string[] = [];
  onReady = (_child: Child) => {};
  #child: Child | undefined;

  constructor(
    readonly name: string,
    private readonly folder: string,
    private readonly args: string[],
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  async start(): Promise<void> {
    const { name, folder, args, env } = this;
    const child = launch(process.execPath, args, { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    this.#child = child;
    child.process.stderr!.on('data', (text) => appendFileSync(join(folder, `${name}.log`), text));
    const crashed = async () => {
      this.crashes.push(`${name} ended by itself: ${child.stderr().slice(-1500)}`);
      await this.kill();
      if (this.crashes.length < mostCrashes) await this.start();
    };
    if (!(await child.printed(/^ready$|listening on/m).catch(() => false)))
      return this.#child === child ? crashed() : undefined;
    void child.exited.then(() => this.#child === child && crashed());
    this.onReady(child);
  }

  async kill(): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    await child?.stop('SIGKILL');
  }

  signal(signal: 'SIGSTOP' | 'SIGCONT'): void {
    this.#child?.process.kill(signal);
  }
}
