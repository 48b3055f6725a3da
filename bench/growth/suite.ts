import { run, temporaryFolder } from '../../test/support/processes.js';
import { median, order, withContestants } from '../harness/contest.js';
import { costRow, type Row } from '../harness/report.js';
import { tandemClient, tandemCoordinator } from '../tx/parties.js';

/** Ten times the work may cost about ten times as much. */
const tenfold = 12;

async function measure(...args: string[]): Promise<number[]> {
  return JSON.parse(await run(process.execPath, ['--expose-gc', 'bench/growth/measure.js', ...args]));
}

async function recoveryMs(open: number): Promise<number> {
  const store = temporaryFolder('bench');
  let coordinator = await tandemCoordinator(store);
  await measure('begin', coordinator.address, String(open));
  const times = [];
  for (let round = 0; round < 3; round++) {
    await coordinator.child.stop('SIGKILL');
    const began = performance.now();
    coordinator = await tandemCoordinator(store);
    times.push(performance.now() - began);
  }
  await coordinator.child.stop();
  return median(times);
}

function largeUpdatesMs(): Promise<number[]> {
  return withContestants([() => tandemClient()], async ([{ caller }]) => {
    const times: number[][] = [[], []];
    for (let round = 0; round < 3; round++) {
      for (const [at, work] of ['rows10000', 'rows1000'].entries())
        times[at].push(1000 / (await order(caller, work, 1, 1)).rate);
    }
    return times.map(median);
  });
}

export async function growth(): Promise<Row[]> {
  const recovery = [await recoveryMs(100_000), await recoveryMs(10_000)];
  return [
    costRow('A call with 1,000 providers listed', 'with 10', await measure('providers'), 'ms', 2),
    costRow('A registry change at 1,000 providers', 'at 100', await measure('change'), 'ms', tenfold),
    costRow('An echo of 1 MB', 'of 100 KB', await measure('payload'), 'ms', tenfold),
    costRow('An echo of 8 MB', 'of 800 KB', await measure('payload', '8000000'), 'ms', tenfold),
    costRow('An AT update of 10,000 rows', 'of 1,000', await largeUpdatesMs(), 'ms', tenfold),
    costRow('Coordinator recovery of 100,000 open transactions', 'of 10,000', recovery, 'ms', tenfold),
    costRow('The heap after 5,000,000 calls', 'after 500,000', await measure('heap'), 'MB', 1.1),
    costRow(
      'The heap after 500 MB of calls to a peer that does not read',
      'after 50 MB',
      await measure('deaf'),
      'MB',
      1.1,
    ),
  ];
}
