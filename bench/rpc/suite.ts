import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buildDubbo, isolation } from '../../test/servers/dubbo.js';
import { freePort } from '../../test/support/ports.js';
import { projectRoot, run, temporaryFolder } from '../../test/support/processes.js';
import { closePace, contest, started, withContestants, type Contestant } from '../harness/contest.js';
import { rateRow, type Row } from '../harness/report.js';
import { tandemCoordinator } from '../tx/parties.js';
import { order } from './echo.js';

/** A provider on one core and a consumer on the other. */
async function pair(
  name: string,
  [command, ...args]: string[],
  rest: string[] = [],
  warmUpMs = 6000,
): Promise<Contestant> {
  const port = String(await freePort([1]));
  const provider = await started(command, [...args, 'provider', port, ...rest], 0);
  const caller = await started(command, [...args, 'consumer', port, ...rest], 1);
  return { name, caller, warmUpMs, stop: () => Promise.all([caller.stop(), provider.stop()]) };
}

const node = (name: string, script: string) => () => pair(name, [process.execPath, `bench/${script}.js`]);

async function tandem(...serialization: string[]): Promise<Contestant> {
  const registry = `file://${temporaryFolder('bench')}`;
  const coordinator = await tandemCoordinator(undefined, registry);
  const both = await pair('Tandem', [process.execPath, 'bench/rpc/tandem.js'], [registry, ...serialization]);
  return { ...both, stop: () => Promise.all([both.stop(), coordinator.child.stop()]) };
}

async function javaDubbo(): Promise<Contestant> {
  const { classPath } = await buildDubbo('3.3', ['bench/java/Load.java', 'bench/java/dubbo']);
  const properties = { ...isolation(), 'dubbo.application.name': 'bench', 'dubbo.registry.address': 'N/A' };
  const flags = Object.entries(properties).map(([key, value]) => `-D${key}=${value}`);
  const command = ['java', '-Xms1g', '-Xmx1g', ...flags, '-cp', classPath, 'bench.EchoBench'];
  // On one core the compiler competes with the work, and the rate climbs for about this long.
  return pair('Java Dubbo 3.3', command, [JSON.stringify(order)], 40_000);
}

export async function againstNode(): Promise<Row[]> {
  const cwd = join(projectRoot, 'bench/peers');
  if (!existsSync(join(cwd, 'node_modules'))) await run('npm', ['ci', '--ignore-scripts', '--no-audit'], { cwd });
  const peers = { Moleculer: 'moleculer', NestJS: 'nest', 'grpc-js': 'grpc', 'sofa-rpc-node': 'sofa' };
  const starts = Object.entries(peers).map(([name, script]) => node(name, `peers/${script}`));
  return withContestants([() => tandem(), ...starts], async (all) => [
    rateRow('String echo, 128 in flight', await contest(all, 'text', 128), 3),
    rateRow('Order echo, 128 in flight', await contest(all, 'order', 128), 1.5),
  ]);
}

export function againstBareSocket(): Promise<Row[]> {
  return withContestants([() => tandem(), node('a bare socket with msgpackr', 'rpc/bare')], async (all) => [
    rateRow('String echo, one at a time', await contest(all, 'text', 1, closePace), 0.8),
  ]);
}

export function againstJava(): Promise<Row[]> {
  return withContestants([() => tandem('hessian2'), javaDubbo], async (all) => [
    rateRow('String echo in Hessian 2, 128 in flight', await contest(all, 'text', 128), 3),
    rateRow('Order echo in Hessian 2, 128 in flight', await contest(all, 'order', 128), 1.5),
  ]);
}
