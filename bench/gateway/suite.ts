import { freePort } from '../../test/support/ports.js';
import { temporaryFolder, type Child } from '../../test/support/processes.js';
import { contest, started, withContestants, type Contestant } from '../harness/contest.js';
import { rateRow, type Row } from '../harness/report.js';

const node = (core: number, script: string, ...args: string[]) =>
  started(process.execPath, [`bench/gateway/${script}.js`, ...args], core);

/** The HTTP server has one core. Its caller, and the provider behind a gateway, share the other. */
async function contestant(name: string, serve: (port: string) => Promise<Child[]>): Promise<Contestant> {
  const port = String(await freePort());
  const servers = await serve(port);
  const caller = await node(1, 'caller', port);
  return { name, caller, warmUpMs: 3000, stop: () => Promise.all([caller, ...servers].map((each) => each.stop())) };
}

export function againstBareHttp(): Promise<Row[]> {
  const registry = `file://${temporaryFolder('bench')}`;
  const gateway = async (port: string) => [
    await node(1, 'tandem', 'provider', registry),
    await node(0, 'tandem', 'gateway', registry, port),
  ];
  const starts = [
    () => contestant('Tandem', gateway),
    () => contestant('a bare node:http JSON echo', async (port) => [await node(0, 'bare', port)]),
  ];
  return withContestants(starts, async (all) => [
    rateRow('String echo through the gateway, 128 in flight', await contest(all, 'text', 128), 0.5),
  ]);
}
