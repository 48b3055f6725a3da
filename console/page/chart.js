import { h } from './dom.js';

const [width, height] = [1000, 100];

/** Each series is `{ label, tone, values }`, the oldest value first, with null for a gap. */
export function chart({ title, series, format, span }) {
  const top = roundedUp(Math.max(0, ...series.flatMap(({ values }) => values)));
  const latest = (values) => values.findLast((value) => value !== null);
  const key = ({ label, tone, values }) =>
    h(`span.key.${tone}`, label, ' ', h('b', latest(values) === undefined ? '–' : format(latest(values))));
  const picture = { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none', role: 'img', 'aria-label': title };
  return h(
    'figure.chart',
    h('figcaption', h('h2', title), h('div', series.map(key))),
    h('div.scale', h('span', format(top)), h('span', format(top / 2)), h('span', '0')),
    h(
      'svg',
      picture,
      h('path.grid', { d: [0, height / 2, height].map((y) => `M0 ${y}H${width}`).join('') }),
      series.map(({ tone, values }) => curves(values, top, tone)),
    ),
    h('div.span', h('span', span), h('span', 'now')),
  );
}

function curves(values, top, tone) {
  const runs = [[]];
  values.forEach((value, index) => {
    if (value === null) runs.push([]);
    else runs.at(-1).push([(index / Math.max(1, values.length - 1)) * width, height * (1 - value / top)]);
  });
  const drawn = runs.filter((run) => run.length > 0);
  const line = (run) => `M${run.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join('L')}h0`;
  return [
    h(`path.area.${tone}`, { d: drawn.map((run) => `${line(run)}V${height}H${run[0][0]}Z`).join('') }),
    h(`path.line.${tone}`, { d: drawn.map(line).join('') }),
  ];
}

function roundedUp(value) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return unit * [1, 2, 3, 4, 6, 8, 10].find((factor) => factor * unit >= value);
}
