import { h } from './dom.js';

// A tone is good, busy, warn, bad or plain.

export const badge = (text, tone = 'plain') => h(`span.badge.${tone}`, text);
export const code = (text) => h('code', text);
export const quiet = (...content) => h('span.quiet', content);
export const empty = (...content) => h('p.empty', content);

/** A name, which may be a link, with a quieter line below it. */
export function named(name, below, href) {
  return h('div.named', href ? h('a', { href }, name) : h('strong', name), h('small', below));
}

export function heading(title, { below, back, aside } = {}) {
  return h(
    'div.heading',
    h('div', back && h('a.back', { href: back.href }, `← ${back.title}`), h('h1', title), h('p', below)),
    h('div.buttons', aside),
  );
}

export function card(title, content, aside) {
  return h('section.card', h('div.title', h('h2', title), aside), content);
}

export function notice(tone, title, ...content) {
  return h(`div.notice.${tone}`, h('strong', title), content);
}

export function tiles(...all) {
  const tile = ({ label, value, tone = 'plain', href }) =>
    h(`${href ? 'a' : 'div'}.tile.${tone}`, { href }, h('span', label), h('strong', value));
  return h('div.tiles', all.map(tile));
}

export function tabs(all, chosen) {
  const tab = ({ label, value, href }) => h('a', { href, 'aria-current': value === chosen && 'true' }, label);
  return h('div.tabs', all.map(tab));
}

/** Each column is `[title, cell, class]`. */
export function table(rows, columns, ifEmpty) {
  if (rows.length === 0) return empty(ifEmpty);
  const titles = columns.map(([title, , kind]) => h('th', { class: kind }, title));
  const cells = (row) => columns.map(([, cell, kind]) => h('td', { class: kind }, [cell(row)]));
  const body = rows.map((row) => h('tr', cells(row)));
  return h('div.scroll', h('table', h('thead', h('tr', titles)), h('tbody', body)));
}

export function facts(pairs) {
  const fact = ([label, value]) => h('div', h('dt', label), h('dd', [value]));
  return h('dl.facts', Object.entries(pairs).map(fact));
}
