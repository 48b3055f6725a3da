import { action } from '../actions.js';
import { read } from '../api.js';
import { h } from '../dom.js';
import { ago, clock, duration, to, until } from '../format.js';
import { card, code, facts, heading, named, notice, quiet, table } from '../parts.js';
import { sagaPicture } from './saga-picture.js';
import { cutOff, json, reasonColumn, statusBadge, statusTabs, toneOf, unread } from './stored.js';

const statuses = ['running', 'compensating', 'stuck', 'succeeded', 'compensated', 'failed'];

const questions = {
  compensate: ['Compensate', 'danger', 'Undo this saga?', 'Its steps are compensated, the last one first.'],
  skip: ['Skip', 'danger', 'Has this been done by hand?', 'The saga goes on as if what it is stuck at had succeeded.'],
  retry: ['Retry', 'primary', 'Try again?', 'What it is stuck at gets a fresh set of attempts.'],
};

export const sagas = {
  name: 'sagas',
  title: 'Sagas',
  needs: 'sagas',
  icon: 'M3 4h6v6H3zM15 14h6v6h-6zM9 7h6a3 3 0 0 1 3 3v4M15 17H9a3 3 0 0 1-3-3v-1',
  everyMs: 3000,
  async show({ status = '' }) {
    const listed = await read('sagas', { status });
    const columns = [
      ['Saga', ({ name, id, database }) => named(name, code(id), to('saga', { id, database }))],
      ['Business key', ({ businessKey }) => businessKey ?? quiet('–')],
      ['Service', ({ service }) => service],
      ['Status', statusBadge],
      reasonColumn,
      ['Started', ({ startedAt }) => ago(startedAt), 'number'],
    ];
    const list = [table(listed.rows, columns, 'There are none.'), cutOff(listed)];
    return [heading('Sagas'), unread(listed), card('The newest', list, statusTabs('sagas', statuses, status))];
  },
};

export const saga = {
  name: 'saga',
  title: 'Saga',
  needs: 'sagas',
  async show({ id = '', database = '' }) {
    const found = await read('sagas/show', { id, database });
    const button = ([name, [label, tone, title, text]]) =>
      found.actions.includes(name) &&
      action(label, {
        ...{ tone, title, explanation: [text, ' ', code(id)], path: `sagas/${name}`, input: { id, database } },
        done: () => 'The saga goes on as soon as its service takes it up.',
      });
    const top = {
      back: { title: 'Sagas', href: to('sagas') },
      below: code(id),
      aside: Object.entries(questions).map(button),
    };
    const about = {
      Service: found.service,
      Version: found.version,
      'Business key': found.businessKey ?? '–',
      Started: clock(found.startedAt),
      Changed: ago(found.updatedAt),
      ...(found.dueAt && { 'Goes on': until(found.dueAt) }),
    };
    return [
      heading([found.name, statusBadge(found)], top),
      found.reason &&
        notice(
          toneOf(found.status),
          found.status === 'stuck' ? 'It waits for you.' : 'Why',
          h('p.reason', found.reason),
        ),
      h('section.card', facts(about), sagaPicture(found)),
      card('What has run', table(found.steps, stepColumns, 'No step has begun.')),
      h(
        'div.columns',
        card('Input', h('div.rule', json(found.input))),
        card('Output', h('div.rule', json(found.output))),
      ),
    ];
  },
};

const stepColumns = [
  ['Step', ({ name, kind }) => named(name, kind)],
  ['Status', statusBadge],
  ['Attempts', ({ attempts }) => String(attempts), 'number'],
  ['Took', ({ startedAt, updatedAt }) => duration(new Date(updatedAt) - new Date(startedAt)), 'number'],
  ['Error', ({ error }) => error?.message ?? quiet('–'), 'wide'],
  [
    '',
    ({ key, input, output, status }) =>
      h('details', { 'data-keep': key + status }, h('summary', 'Input and output'), json({ input, output })),
    'wide',
  ],
];
