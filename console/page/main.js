import { hasToken, keepToken, read } from './api.js';
import { h, update } from './dom.js';
import { setClock, to } from './format.js';
import { notice } from './parts.js';
import { views } from './views/views.js';

const [main, nav, pulse] = ['main', 'nav', '#pulse'].map((selector) => document.querySelector(selector));
let offered;
let timer;
let round = 0;
/** What the current address last showed. It stays, marked as stale, while the server fails. */
let lastGood;

async function refresh() {
  const mine = ++round;
  clearTimeout(timer);
  let view, content, failure;
  try {
    offered ??= await offeredViews();
    const [name, query] = location.hash.slice(1).split('?');
    view = offered.find((each) => each.name === name) ?? offered[0];
    if (!view) throw new Error('There is nothing to show. Give the console a registry, a coordinator or a database.');
    showPlace(view);
    content = await view.show(Object.fromEntries(new URLSearchParams(query)));
  } catch (error) {
    failure = error;
  }
  if (mine !== round) return;
  if (failure?.code === 'TOKEN_REQUIRED') return askForToken();
  if (!failure) lastGood = h('div', content);
  const stale = failure && lastGood && h('p', 'What is below may be out of date.');
  const problem = failure && notice('bad', failure.message, stale);
  if (main.children.length !== 2) main.replaceChildren(h('div', { role: 'alert' }), h('div.view'));
  update(main.firstChild, problem);
  if (!failure) update(main.lastChild, ...lastGood.childNodes);
  update(pulse, h(`span.key.${failure ? 'bad' : 'good'}`, failure ? 'Not live' : 'Live'));
  timer = setTimeout(() => document.hidden || refresh(), view?.everyMs ?? 2000);
}

async function offeredViews() {
  const { now, routes } = await read('about');
  setClock(now);
  return views.filter(({ needs }) => routes.includes(`GET ${needs}`));
}

function showPlace(view) {
  const link = ({ name, title, needs, icon }) =>
    h(
      'a',
      { href: to(name), 'aria-current': needs === view.needs && 'page' },
      h('svg', { viewBox: '0 0 24 24', 'aria-hidden': 'true' }, h('path', { d: icon })),
      title,
    );
  update(nav, offered.filter(({ icon }) => icon).map(link));
  document.title = `${view.title} · Tandem`;
}

function askForToken() {
  const input = h('input', { type: 'password', required: '', pattern: '[!-~]+', autocomplete: 'current-password' });
  function onsubmit(event) {
    event.preventDefault();
    keepToken(input.value);
    void refresh();
  }
  main.replaceChildren(
    h(
      'form.card.login',
      { onsubmit },
      h('h1', 'Sign in'),
      h('label', 'The token that this console was started with', input),
      hasToken() && h('p.problem', { role: 'alert' }, 'That token is wrong.'),
      h('button.primary', 'Open the console'),
    ),
  );
  input.focus();
}

addEventListener('hashchange', () => {
  lastGood = undefined;
  main.replaceChildren();
  void refresh();
});
addEventListener('refresh', refresh);
document.addEventListener('visibilitychange', () => document.hidden || main.querySelector('.login') || refresh());
void refresh();
