import { action } from '../actions.js';
import { read } from '../api.js';
import { h } from '../dom.js';
import { ago, clock, number, to } from '../format.js';
import { card, code, facts, heading, named, notice, quiet, table } from '../parts.js';
import { cutOff, reasonColumn, statusBadge, statusTabs, toneOf, unread } from './stored.js';

const statuses = ['running', 'succeeded', 'failed', 'cancelled', 'compensated'];

const questions = {
  cancel: ['Stop', 'danger', 'Stop this run?', 'What it has loaded stays, and so do its checkpoints.'],
  replay: ['Replay', 'plain', 'Read it all again?', 'A new run loads again from where this one began.'],
  reprocess: ['Reprocess', 'plain', 'Reprocess?', 'A new run goes over all the records that this job has set aside.'],
  retry: ['Retry', 'primary', 'Go on?', 'A new run does what this one left undone.'],
};

const countColumns = [
  ['Read', progress, 'tight'],
  ['Loaded', ({ loaded }) => number(loaded), 'number'],
  ['Set aside', ({ rejected }) => number(rejected), 'number'],
];

export const jobs = {
  name: 'jobs',
  title: 'Jobs',
  needs: 'jobs',
  icon: 'M12 3a9 9 0 1 0 .01 0M12 7v5l3 3',
  everyMs: 3000,
  async show({ status = '' }) {
    const [runs, rejected] = await Promise.all([read('jobs', { status }), read('jobs/rejected')]);
    const columns = [
      [
        'Job',
        ({ name, mode, service, id, database }) => named(name, `${service} · ${mode}`, to('job', { id, database })),
      ],
      ['Status', statusBadge],
      ...countColumns,
      reasonColumn,
      ['Started', ({ startedAt }) => ago(startedAt), 'number'],
    ];
    return [
      heading('Jobs'),
      unread({ problems: [...new Set([...runs.problems, ...rejected.problems])] }),
      card('Runs', [table(runs.rows, columns, 'There are none.'), cutOff(runs)], statusTabs('jobs', statuses, status)),
      card('Records set aside', [table(rejected.rows, rejectedColumns, 'There are none.'), cutOff(rejected)]),
    ];
  },
};

export const job = {
  name: 'job',
  title: 'Run',
  needs: 'jobs',
  async show({ id = '', database = '' }) {
    const run = await read('jobs/show', { id, database });
    const button = ([name, [label, tone, title, text]]) =>
      run.actions.includes(name) &&
      action(label, {
        ...{ tone, title, explanation: [text, ' ', code(id)], path: `jobs/${name}`, input: { id, database } },
        done({ started }) {
          if (started) location.hash = to('job', { id: started, database });
          return started ? 'This is the new run.' : 'It is being stopped.';
        },
      });
    const top = {
      back: { title: 'Jobs', href: to('jobs') },
      below: code(id),
      aside: Object.entries(questions).map(button),
    };
    const about = {
      Service: run.service,
      Mode: run.mode,
      Started: clock(run.startedAt),
      Changed: ago(run.updatedAt),
      ...(run.from && { From: clock(run.from) }),
      ...(run.to && { To: clock(run.to) }),
      ...(run.sagaId && { Compensation: named('Its saga', '', to('saga', { id: run.sagaId, database })) }),
    };
    const columns = [
      ['Source', ({ name }) => name],
      ...countColumns,
      ['Began after', ({ after }) => code(JSON.stringify(after) ?? '–')],
      ['Reached', ({ offset }) => code(JSON.stringify(offset) ?? '–')],
    ];
    return [
      heading([run.name, statusBadge(run)], top),
      run.reason && notice(toneOf(run.status), 'Why', h('p.reason', run.reason)),
      h('section.card', facts(about)),
      card('Sources', table(run.sources, columns, 'It has read nothing yet.')),
    ];
  },
};

function progress({ read: done, expected }) {
  if (!expected) return number(done);
  const bar = h('div.meter', h('span.good', { '--share': `${(done / expected) * 100}%` }));
  return h('div.progress', h('span', number(done), quiet(` of ${number(expected)}`)), bar);
}

const rejectedColumns = [
  ['Job', ({ name, source }) => named(name, `from ${source}`)],
  ['Record', ({ record }) => h('code.clamp', JSON.stringify(record)), 'wide'],
  reasonColumn,
  ['When', ({ rejectedAt }) => ago(rejectedAt), 'number'],
  [
    '',
    ({ id, database, record }) =>
      action('Discard', {
        title: 'Delete this record for good?',
        explanation: code(JSON.stringify(record)),
        tone: 'danger',
        path: 'jobs/discard',
        input: { id, database },
        done: () => 'It has been deleted.',
      }),
  ],
];
