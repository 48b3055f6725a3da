import { action } from '../actions.js';
import { read } from '../api.js';
import { h } from '../dom.js';
import { ago, clock, count, to } from '../format.js';
import { card, code, facts, heading, named, notice, quiet, table } from '../parts.js';
import { cutOff, json, reasonColumn, unread } from './stored.js';

const back = { title: 'Dead letters', href: to('dead-letters') };
const queued = (answer) => `${count(answer.count, 'message')} queued again.`;

export const deadLetters = {
  name: 'dead-letters',
  title: 'Dead letters',
  needs: 'dead-letters',
  icon: 'M3 6h18v13H3zM3 7l9 7 9-7',
  everyMs: 3000,
  async show() {
    const listed = await read('dead-letters');
    const columns = [
      ['Topic', ({ topic, key, id, database }) => named(topic, key, to('dead-letter', { id, database }))],
      ['Queue', ({ queue, service }) => named(queue, service)],
      reasonColumn,
      ['Attempts', ({ attempts }) => String(attempts), 'number'],
      ['Died', ({ diedAt }) => ago(diedAt), 'number'],
      ['', (letter) => h('div.buttons', actions(letter))],
    ];
    const ofDatabase = (database) => {
      const rows = listed.rows.filter((row) => row.database === database);
      return card(database, [table(rows, columns), cutOff({ rows })], retryAll(database));
    };
    const databases = [...new Set(listed.rows.map(({ database }) => database))];
    return [
      heading('Dead letters', { below: 'Messages that have used up their attempts, the oldest first' }),
      unread(listed),
      databases.length > 0 ? databases.map(ofDatabase) : h('section.card', table([], [], 'There are none.')),
    ];
  },
};

export const deadLetter = {
  name: 'dead-letter',
  title: 'Dead letter',
  needs: 'dead-letters',
  async show({ id = '', database = '' }) {
    const letter = await read('dead-letters/show', { id, database });
    const { topic, service, queue, key = '–', messageId, attempts, diedAt, reason, headers, body } = letter;
    return [
      heading(topic, { back, below: code(id), aside: actions({ ...letter, database }) }),
      notice('bad', `It failed ${count(attempts, 'time')}.`, h('p.reason', reason)),
      h('section.card', facts({ service, queue, key, message: code(messageId), died: clock(diedAt) })),
      h('div.columns', card('Body', h('div.rule', h('pre', body))), card('Headers', h('div.rule', json(headers)))),
    ];
  },
};

function actions({ id, database, topic, key }) {
  const subject = quiet(' ', topic, key && ` · ${key}`, ' · ', code(id));
  const on = (verb, done) => ({
    path: `dead-letters/${verb}`,
    input: { id, database },
    done: (answer) => ((location.hash = back.href), done(answer)),
  });
  return [
    action('Discard', {
      title: 'Delete this message for good?',
      explanation: ['It will never be delivered.', subject],
      tone: 'danger',
      ...on('discard', () => 'It has been deleted.'),
    }),
    action('Retry', {
      title: 'Queue this message again?',
      explanation: ['It goes to the end of its queue, with the rest of its batch.', subject],
      ...on('retry', queued),
    }),
  ];
}

function retryAll(database) {
  const explanation = `Every dead letter in ${database} goes to the end of its queue, also those that are not shown.`;
  const request = { path: 'dead-letters/retry-all', input: { database }, done: queued };
  return action('Retry all', { title: 'Queue them all again?', explanation, ...request });
}
