import type { Command } from 'commander';
import { jobsApi } from '../../console/api/jobs.js';
import { runStatuses } from '../../tx-integration/jobs/tables.js';
import type { Counts } from '../../tx-integration/jobs/views.js';
import { asking, listCommand } from './databases.js';
import { age, answering, facts, listing } from './printing.js';

const counts = {
  READ: ({ read, expected }: Counts) => (expected === undefined ? read : `${read}/${expected}`),
  LOADED: (each: Counts) => each.loaded,
  REJECTED: (each: Counts) => each.rejected,
};

export function addJobCommands(tx: Command): void {
  const jobs = tx.command('jobs').description("list and steer jobs' runs, and the records that they set aside");
  answering(
    listCommand(jobs, 'list runs, the newest first')
      .option('--status <status>', runStatuses.join(', '))
      .option('--name <name>', 'only those of this job'),
    asking((databases, input) => jobsApi(databases)['GET jobs'](input)),
    ({ rows }) =>
      listing(
        rows,
        {
          RUN: (each) => each.id,
          SERVICE: (each) => each.service,
          JOB: (each) => each.name,
          MODE: (each) => each.mode,
          STATUS: (each) => each.status,
          ...counts,
          AGE: (each) => age(each.startedAt),
          REASON: (each) => each.reason,
        },
        'There are none.',
      ),
  );

  answering(
    jobs.command('show <run>').description('show a run, with the offset of each source'),
    asking((databases, input) => jobsApi(databases)['GET jobs/show'](input)),
    ({ id, service, name, mode, status, reason, sagaId: saga, actions, sources }) => [
      ...facts({ id, service, name, mode, status, reason, saga, allows: actions.join(', ') || undefined }),
      '',
      ...listing(
        sources,
        {
          SOURCE: (each) => each.name,
          ...counts,
          AFTER: (each) => JSON.stringify(each.after),
          REACHED: (each) => JSON.stringify(each.offset),
        },
        'It has read nothing yet.',
      ),
    ],
  );

  answering(
    listCommand(jobs, 'list the records that were set aside', 'rejected').option(
      '--name <name>',
      'only those of this job',
    ),
    asking((databases, input) => jobsApi(databases)['GET jobs/rejected'](input)),
    ({ rows }) =>
      listing(
        rows,
        {
          ID: (each) => each.id,
          JOB: (each) => each.name,
          SOURCE: (each) => each.source,
          REASON: (each) => each.reason,
          RECORD: (each) => JSON.stringify(each.record),
        },
        'There are none.',
      ),
  );

  for (const [action, operand, description] of [
    ['cancel', 'run', 'stop a run; what it has loaded stays'],
    ['retry', 'run', 'start a run that does what this one left undone'],
    ['replay', 'run', 'start a run that reads again from where this one began'],
    ['reprocess', 'run', "start a run over the records that this run's job set aside"],
    ['discard', 'record', 'delete a record that was set aside'],
  ] as const) {
    answering(
      jobs.command(`${action} <${operand}>`).description(description),
      asking((databases, input) => jobsApi(databases)[`POST jobs/${action}`](input)),
      ({ started }) => [started === undefined ? 'Done.' : `Started run ${started}.`],
    );
  }
}
