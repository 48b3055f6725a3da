import { h } from '../dom.js';
import { toneOf } from './stored.js';

const box = { width: 156, height: 64 };
const pitch = { x: 204, y: 96 };

/** The saga's definition from left to right, each node coloured by what has happened there. */
export function sagaPicture({ outline, steps }) {
  const places = placesOf(outline);
  const extent = (axis) => Math.max(0, ...[...places.values()].map((place) => place[axis]));
  const [width, height] = [extent('x') + box.width, extent('y') + box.height + 24];
  const links = outline.flatMap(({ name, next }) =>
    next.filter(({ to }) => places.has(to)).map(({ to }) => h('path', { d: arrow(places.get(name), places.get(to)) })),
  );
  const nodes = outline.map((node) => nodeOf(node, places.get(node.name), steps));
  return h('div.scroll.graph', h('div', h('svg', { width, height, 'aria-hidden': 'true' }, links), h('ol', nodes)));
}

function nodeOf({ name, type, loop, next }, { x, y }, steps) {
  const here = steps.filter(({ node }) => node === name);
  const stateOf = (isWanted) => {
    const all = here.filter(isWanted);
    return (all.find(({ status }) => status !== 'succeeded') ?? all[0])?.status;
  };
  const forward = stateOf(({ kind }) => kind !== 'compensation');
  const back = stateOf(({ kind }) => kind === 'compensation');
  const tone = toneOf(back === 'succeeded' ? 'compensated' : (back ?? forward));
  const ways = next.map(({ to, label }) => `→ ${to}${label ? ` (${label})` : ''}`);
  return h(
    `li.node.${tone}${here.length > 0 ? '.reached' : ''}`,
    { '--x': `${x}px`, '--y': `${y}px`, title: [name, ...ways].join('\n') },
    h('strong', name, loop && ' ↻'),
    h('small', forward ?? (type === 'step' ? 'not reached' : type)),
    back && h('small', back === 'succeeded' ? '↩ compensated' : `↩ undoing: ${back}`),
  );
}

/** A node's column is the longest way to it that has no cycle. */
function placesOf(outline) {
  const byName = new Map(outline.map((node) => [node.name, node]));
  const seen = new Set();
  const order = [];
  function visit(name) {
    if (seen.has(name) || !byName.has(name)) return;
    seen.add(name);
    for (const { to } of byName.get(name).next.toReversed()) visit(to);
    order.unshift(name);
  }
  for (const { name } of outline) visit(name);

  const columns = new Map(order.map((name) => [name, 0]));
  order.forEach((name, index) => {
    for (const { to } of byName.get(name).next)
      if (order.indexOf(to) > index) columns.set(to, Math.max(columns.get(to), columns.get(name) + 1));
  });
  const filled = [];
  const place = ({ name }) => {
    const column = columns.get(name);
    filled[column] = (filled[column] ?? -1) + 1;
    return [name, { x: column * pitch.x, y: filled[column] * pitch.y }];
  };
  return new Map(outline.map(place));
}

/** Between neighbouring columns it runs from side to side, and otherwise below the boxes. */
function arrow(from, to) {
  if (to.x - from.x === pitch.x) {
    const [x, y, endY] = [from.x + box.width, from.y + box.height / 2, to.y + box.height / 2];
    return `M${x} ${y}C${x + 24} ${y} ${x + 16} ${endY} ${to.x - 3} ${endY}m-5 -4 5 4-5 4`;
  }
  const [x, endX, low] = [
    from.x + box.width / 2 + 12,
    to.x + box.width / 2 - 12,
    Math.max(from.y, to.y) + box.height + 16,
  ];
  return `M${x} ${from.y + box.height}V${low}H${endX}V${to.y + box.height + 3}m-4 5 4-5 4 5`;
}
