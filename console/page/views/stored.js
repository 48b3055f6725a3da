import { h } from '../dom.js';
import { to } from '../format.js';
import { badge, empty, notice, quiet, tabs } from '../parts.js';

// What the views of sagas, dead letters and jobs share.

const tones = {
  running: 'busy',
  succeeded: 'good',
  compensating: 'warn',
  retrying: 'warn',
  unknown: 'warn',
  compensated: 'accent',
  stuck: 'bad',
  failed: 'bad',
};

export const toneOf = (status) => tones[status] ?? 'plain';
export const statusBadge = ({ status }) => badge(status, toneOf(status));
export const reasonColumn = ['Reason', ({ reason }) => (reason ? h('span.clamp', reason) : quiet('–')), 'wide'];
export const json = (value) => h('pre', JSON.stringify(value ?? null, undefined, 2));
export const unread = ({ problems }) =>
  problems.map((text) => notice('warn', 'A database cannot be read.', h('p', text)));
export const cutOff = ({ rows }) => rows.length >= 100 && empty('At most 100 from each database are shown.');

export function statusTabs(view, statuses, chosen) {
  const tab = (value) => ({ value, label: value || 'all', href: to(view, { status: value }) });
  return tabs(['', ...statuses].map(tab), chosen);
}
