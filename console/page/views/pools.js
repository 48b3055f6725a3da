import { action } from '../actions.js';
import { read } from '../api.js';
import { chart } from '../chart.js';
import { h } from '../dom.js';
import { ago, duration, number, sum } from '../format.js';
import { badge, card, code, empty, facts, heading, named, quiet, table } from '../parts.js';

export const pools = {
  name: 'pools',
  title: 'Pools',
  needs: 'pools',
  icon: 'M4 6c0-4 16-4 16 0v12c0 4-16 4-16 0ZM4 6c0 4 16 4 16 0M4 12c0 4 16 4 16 0',
  async show() {
    const all = await read('pools');
    const top = heading('Pools', { below: 'The connection pools of the clients that report them' });
    if (all.length === 0) {
      const how = ['No client reports its pools. Switch that on with ', code('transactions({ pools: true })'), '.'];
      return [top, h('section.card', empty(how))];
    }
    return [top, all.map(poolCard), card('Slow statements', slowStatements(all), quiet('Values are left out.'))];
  },
};

function poolCard(pool) {
  const { name, application, instance, database, mode, history } = pool;
  const line = (title, tone, key, format) => {
    const series = [{ label: '', tone, values: history.map((sample) => sample[key]) }];
    return chart({ title, series, format, span: ago(history[0]?.at) });
  };
  return card(
    [name, ' ', quiet(`of ${application} on ${instance}`)],
    [
      usage(pool),
      facts({
        Statements: number(sum(Object.values(pool.statements))),
        ...Object.fromEntries(Object.entries(pool.statements).map(([verb, times]) => [verb, number(times)])),
        Failed: number(pool.failed),
        Reported: ago(pool.reportedAt),
      }),
      h(
        'div.columns.three',
        line('Statements per second', 'good', 'statementsPerSecond', number),
        line('Mean statement', 'busy', 'statementMs', duration),
        line('Mean wait for a connection', 'accent', 'waitMs', duration),
      ),
    ],
    h('div.buttons', badge(database), badge(mode), pool.resizable && resize(pool)),
  );
}

function usage({ size, busy, idle, waiting }) {
  const part = (tone, amount) =>
    h(`span.${tone}`, { '--share': `${(amount / Math.max(1, size, busy + idle)) * 100}%` });
  const key = (tone, amount, label) => h(`span.key.${tone}`, h('b', number(amount)), ` ${label}`);
  return h(
    'div.usage',
    h('div.meter', part('busy', busy), part('good', idle)),
    key('busy', busy, 'busy'),
    key('good', idle, 'idle'),
    key(waiting > 0 ? 'bad' : 'plain', waiting, 'waiting'),
    quiet(size > 0 ? `size ${size}` : 'no limit'),
  );
}

function resize({ application, instance, name, size }) {
  const field = { name: 'size', type: 'number', min: 1, max: 1000, required: '', value: size };
  return action('Resize', {
    title: `Resize ${name} of ${application}`,
    explanation: `This holds for ${instance} alone, until it restarts. No connection that is in use is cut.`,
    fields: () => h('label', 'Connections', h('input', field)),
    path: 'pools/resize',
    input: { application, instance, name },
    done: (pool) => `The size of ${name} is now ${pool.size}.`,
  });
}

function slowStatements(all) {
  const rows = all.flatMap((pool) => pool.slow.map((statement) => ({ ...statement, pool })));
  const columns = [
    ['Statement', ({ sql }) => code(sql), 'wide widest'],
    ['Pool', ({ pool }) => named(pool.name, `${pool.application} on ${pool.instance}`)],
    ['Times', ({ count }) => number(count), 'number'],
    ['Mean', ({ totalMs, count }) => duration(totalMs / count), 'number'],
    ['Longest', ({ longestMs }) => duration(longestMs), 'number'],
    ['Last', ({ lastAt }) => ago(lastAt), 'number'],
  ];
  return table(
    rows.sort((a, b) => b.longestMs - a.longestMs),
    columns,
    'No statement has been slow.',
  );
}
