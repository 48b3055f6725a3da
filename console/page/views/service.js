import { read } from '../api.js';
import { h } from '../dom.js';
import { ago, to } from '../format.js';
import { badge, card, code, empty, heading, named, quiet, table } from '../parts.js';
import { callForm } from './call.js';

const ruleBadges = { on: ['in force', 'good'], off: ['no effect'], broken: ['broken', 'bad'], legacy: ['legacy'] };

export const service = {
  name: 'service',
  title: 'Service',
  needs: 'services',
  everyMs: 5000,
  async show({ interfaceName = '', group = '', version = '' }) {
    const key = { interfaceName, group, version };
    const { providers, consumers, rules, methods } = await read('services/show', key);
    const title = [interfaceName.split('.').at(-1), group && badge(`group ${group}`), version && badge(version)];
    const since = ['Started', (member) => ago(member.since), 'number'];
    return [
      heading(title, { back: { title: 'Services', href: to('services') }, below: code(interfaceName) }),
      h(
        'div.columns',
        h(
          'div.view',
          card('Providers', table(providers, [memberColumn, ['', marks], since], 'Nobody provides it.')),
          card('Consumers', table(consumers, [memberColumn, since], 'No consumer has registered.')),
          card('Rules', rules.length > 0 ? rules.map(rule) : empty('No rule steers this service.')),
        ),
        card('Try a call', callForm(key, methods), quiet('It really runs, once.')),
      ),
    ];
  },
};

const memberColumn = [
  'Application',
  ({ application, address, url }) => h('div', { title: url }, named(application ?? 'unnamed', code(address))),
];

function marks({ protocol, release, weight, tag, disabled }) {
  const texts = [protocol, release, weight && `weight ${weight}`, tag && `tag ${tag}`].filter(Boolean);
  return h(
    'div.marks',
    texts.map((text) => badge(text)),
    disabled && badge('disabled', 'warn'),
  );
}

function rule({ name, text, state, problem }) {
  const why = problem && h('p.problem', `${problem} Each process keeps the last good version that it saw.`);
  return h('div.rule', h('div', code(name), badge(...ruleBadges[state])), why, h('pre', text));
}
