import type { Command } from 'commander';
import { sagasApi } from '../../console/api/sagas.js';
import { sagaStatuses } from '../../tx-integration/saga/tables.js';
import { asking, listCommand } from './databases.js';
import { age, answering, facts, listing } from './printing.js';

export function addSagaCommands(tx: Command): void {
  const sagas = tx.command('sagas').description('list, show, retry, skip or compensate sagas');
  answering(
    listCommand(sagas, 'list sagas, the newest first')
      .option('--status <status>', sagaStatuses.join(', '))
      .option('--name <name>', 'only those of this definition')
      .option('--key <key>', 'only those with this business key'),
    asking((databases, input) => sagasApi(databases)['GET sagas'](input)),
    ({ rows }) =>
      listing(
        rows,
        {
          ID: (each) => each.id,
          SERVICE: (each) => each.service,
          SAGA: (each) => each.name,
          KEY: (each) => each.businessKey,
          STATUS: (each) => each.status,
          AGE: (each) => age(each.startedAt),
          REASON: (each) => each.reason,
        },
        'There are none.',
      ),
  );

  answering(
    sagas.command('show <id>').description('show one with its steps; --json adds their inputs and outputs'),
    asking((databases, input) => sagasApi(databases)['GET sagas/show'](input)),
    ({ id, service, name, businessKey: key, status, reason, actions, outline, steps }) => [
      ...facts({ id, service, name, key, status, reason, allows: actions.join(', ') || undefined }),
      '',
      ...listing(
        steps,
        {
          STEP: (each) => each.name,
          KIND: (each) => each.kind,
          STATUS: (each) => each.status,
          ATTEMPTS: (each) => each.attempts,
          ERROR: (each) => each.error?.message,
        },
        'No step has begun.',
      ),
      ...facts({
        'not reached':
          outline
            .filter((node) => node.type === 'step' && !steps.some((step) => step.node === node.name))
            .map((node) => node.name)
            .join(', ') || undefined,
      }),
    ],
  );

  for (const [action, description] of [
    ['retry', 'give the step or compensation that it is stuck at new attempts'],
    ['skip', 'go on as if that step or compensation had succeeded'],
    ['compensate', 'undo the steps that it has made'],
  ] as const) {
    answering(
      sagas.command(`${action} <id>`).description(description),
      asking((databases, input) => sagasApi(databases)[`POST sagas/${action}`](input)),
      ({ id }) => [`Saga ${id} goes on as soon as its service takes it up.`],
    );
  }
}
