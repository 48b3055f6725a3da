import type { Command } from 'commander';
import type { CoordinatorApi } from '../../console/api/coordinator.js';
import { age, answering, duration, listing, type Flags } from './printing.js';

export function addPoolCommands(tx: Command, api: (flags: Flags) => CoordinatorApi): void {
  answering(
    tx.command('pools').description('list the connection pools that clients report'),
    (_, flags) => api(flags)['GET pools'](),
    (pools) =>
      listing(
        pools,
        {
          APPLICATION: (each) => each.application,
          INSTANCE: (each) => each.instance,
          POOL: (each) => each.name,
          SIZE: (each) => each.size,
          BUSY: (each) => each.busy,
          IDLE: (each) => each.idle,
          WAITING: (each) => each.waiting,
          'MEAN WAIT': (each) => duration(each.waitMs / (each.borrowed || 1)),
          STATEMENTS: (each) => Object.values(each.statements).reduce((sum, count) => sum + count),
          FAILED: (each) => each.failed,
        },
        'No client reports its pools. Switch that on with transactions({ pools: true }).',
      ),
  );

  answering(
    tx.command('slow').description("list those pools' slow statements, without their values"),
    async (_, flags) =>
      (await api(flags)['GET pools']())
        .flatMap(({ application, instance, name, slow }) =>
          slow.map((each) => ({ application, instance, name, ...each })),
        )
        .sort((a, b) => b.longestMs - a.longestMs),
    (statements) =>
      listing(
        statements,
        {
          APPLICATION: (each) => each.application,
          INSTANCE: (each) => each.instance,
          POOL: (each) => each.name,
          TIMES: (each) => each.count,
          LONGEST: (each) => duration(each.longestMs),
          LAST: (each) => age(each.lastAt),
          STATEMENT: (each) => each.sql,
        },
        'No statement has been slow.',
      ),
  );

  answering(
    tx.command('resize <application> <instance> <pool> <size>').description('resize a pool until its process restarts'),
    ([application, instance, name, size], flags) =>
      api(flags)['POST pools/resize']({ application, instance, name, size }),
    ({ name, size }) => [`The size of ${name} is now ${size}.`],
  );
}
