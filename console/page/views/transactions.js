import { read } from '../api.js';
import { chart } from '../chart.js';
import { h } from '../dom.js';
import { ago, duration, now, number, sum, to } from '../format.js';
import { badge, card, code, empty, heading, named, quiet, table, tabs, tiles } from '../parts.js';

const states = { open: 'Open', finishing: 'Finishing', stopped: 'Need an operator' };

export const transactions = {
  name: 'transactions',
  title: 'Transactions',
  needs: 'transactions',
  icon: 'M4 8h15m-4-4 4 4-4 4M20 16H5m4-4-4 4 4 4',
  async show({ state = '' }) {
    const [listed, activity] = await Promise.all([read('transactions', { state }), read('activity')]);
    const { counts } = listed;
    const total = state ? counts[state] : sum(Object.values(counts));
    const settled = (key) => number(sum(activity.periods.map((period) => period[key])));
    const href = (value) => to('transactions', { state: value });
    const choices = Object.entries({ '': 'All', ...states }).map(([value, label]) => ({
      label,
      value,
      href: href(value),
    }));
    const tile = (each, tone) => ({ label: states[each], value: number(counts[each]), href: href(each), tone });
    return [
      heading('Transactions', { below: ['Coordinator ', code(listed.coordinator)] }),
      tiles(
        tile('open'),
        tile('finishing'),
        tile('stopped', counts.stopped > 0 ? 'bad' : 'plain'),
        { label: 'Committed in 5 min', value: settled('committed') },
        { label: 'Rolled back in 5 min', value: settled('rolledBack') },
      ),
      charts(activity),
      card(
        'Not ended',
        [
          unended(listed.transactions),
          listed.transactions.length >= 100 && empty(`These are the oldest 100 of ${number(total)}.`),
        ],
        tabs(choices, state),
      ),
      card('Ended lately', ended(activity.ended)),
    ];
  },
};

export function statusBadge({ status, state, trouble }) {
  if (state === 'stopped') return badge(status, 'bad');
  if (state === 'open' || state === 'finishing') return badge(status, trouble ? 'warn' : 'busy');
  return badge(status, status === 'Committed' ? 'good' : 'plain');
}

function charts({ periods, periodMs }) {
  const whole = periods.slice(0, -1);
  const rate = (key) => whole.map((period) => (period[key] * 1000) / periodMs);
  const span = '5 min ago';
  const rates = [
    { label: 'committed', tone: 'good', values: rate('committed') },
    { label: 'rolled back', tone: 'warn', values: rate('rolledBack') },
  ];
  const times = [
    { label: '99th percentile', tone: 'accent', values: whole.map(({ p99Ms }) => p99Ms) },
    { label: 'median', tone: 'busy', values: whole.map(({ medianMs }) => medianMs) },
  ];
  return h(
    'div.columns',
    h('section.card', chart({ title: 'Per second', series: rates, format: number, span })),
    h('section.card', chart({ title: 'From begin to end', series: times, format: duration, span })),
  );
}

const nameColumn = ['Transaction', ({ name, xid }) => named(name || 'unnamed', code(xid), to('transaction', { xid }))];
const applicationColumn = ['Application', ({ applicationId }) => applicationId];

function unended(rows) {
  const branches = ({ branchCount, modes }) => [String(branchCount), ' ', quiet(modes.join(', '))];
  const columns = [
    nameColumn,
    applicationColumn,
    ['Status', statusBadge],
    ['Branches', branches, 'tight'],
    ['Held up by', ({ trouble }) => (trouble ? h('span.clamp', trouble.reason) : quiet('–')), 'wide'],
    ['Age', ({ beganAt }) => duration(now() - beganAt), 'number'],
  ];
  return table(rows, columns, 'There are none.');
}

function ended(rows) {
  const columns = [
    nameColumn,
    applicationColumn,
    ['Outcome', statusBadge],
    ['Took', ({ ms }) => duration(ms), 'number'],
    ['Ended', ({ beganAt, ms }) => ago(beganAt + ms), 'number'],
  ];
  return table(rows, columns, 'None has ended since this coordinator started.');
}
