import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { program } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, temporaryFolder } from '../support/processes.js';

/** A Prometheus that scrapes one port of this machine every second. */
export async function startPrometheus(job: string, scrapedPort: number, ruleFiles: string[] = []) {
  const prometheus = await program('prometheus', 'prometheus');
  const [cwd, port] = [temporaryFolder('prometheus'), await freePort()];
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: ruleFiles,
    scrape_configs: [{ job_name: job, static_configs: [{ targets: [`127.0.0.1:${scrapedPort}`] }] }],
  };
  writeFileSync(join(cwd, 'config.yml'), JSON.stringify(config));
  const flags = ['--config.file=config.yml', '--storage.tsdb.path=data', `--web.listen-address=127.0.0.1:${port}`];
  const child = launch(prometheus, flags, { cwd });

  async function query(expression: string): Promise<number[]> {
    const response = await fetch(`http://127.0.0.1:${port}/api/v1/query?query=${encodeURIComponent(expression)}`);
    return ((await response.json()) as any).data.result.map(({ value }: any) => Number(value[1]));
  }
  /** Waits until the expression has this one value. */
  const shows = (expression: string, value: number) =>
    child.until(async () => assert.deepEqual(await query(expression), [value], expression), 40_000);
  return { query, shows, until: child.until, stop: () => child.stop() };
}
