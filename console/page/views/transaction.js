import { action } from '../actions.js';
import { read } from '../api.js';
import { h } from '../dom.js';
import { ago, clock, count, duration, now, number, to, until } from '../format.js';
import { badge, card, code, empty, facts, heading, notice, quiet, table } from '../parts.js';
import { statusBadge } from './transactions.js';

const back = { title: 'Transactions', href: to('transactions') };

export const transaction = {
  name: 'transaction',
  title: 'Transaction',
  needs: 'transactions',
  async show({ xid = '' }) {
    const found = await read('transactions/show', { xid });
    const title = [found.name || 'Transaction', statusBadge(found)];
    const top = heading(title, { back, below: code(xid), aside: actions(found) });
    if (found.state === 'ended')
      return [top, notice('good', 'It has ended.', h('p', 'Only its outcome is kept, and that only for a while.'))];
    const about = {
      Application: found.applicationId,
      Group: found.group,
      Began: [clock(found.beganAt), ' ', quiet(ago(found.beganAt))],
      Timeout: [duration(found.timeoutMs), ' ', found.state === 'open' && quiet(until(found.dueAt))],
    };
    return [
      top,
      found.trouble && trouble(found),
      h('section.card', facts(about)),
      card('Timeline', timeline(found), quiet('Branches that have finished are no longer kept.')),
      card('Locks', locks(found), quiet(count(found.lockCount, 'row'))),
    ];
  },
};

function trouble({ state, dueAt, trouble: { reason, attempts, since, branchId } }) {
  const stopped = state === 'stopped';
  const next = stopped ? 'Nothing happens until you retry or resolve it.' : `The next is due ${until(dueAt)}.`;
  return notice(
    stopped ? 'bad' : 'warn',
    [stopped ? 'Stopped at branch ' : 'Still trying branch ', code(branchId)],
    h('p.reason', reason),
    h('p.quiet', `${count(attempts, 'attempt')}, the first ${ago(since)}. ${next}`),
  );
}

function actions({ xid, state, trouble }) {
  const on = (verb, more) => ({
    path: `transactions/${verb}`,
    input: { xid, ...more },
    done: ({ status }) => `${xid} is now ${status}.`,
  });
  if (state === 'ended') return [];
  if (state === 'open') {
    const explanation = ['It is rolled back as if it had timed out, and its commit will fail. ', code(xid)];
    return action('Abort', { title: 'Roll this transaction back?', explanation, tone: 'danger', ...on('abort') });
  }
  return [
    trouble &&
      action('Resolve', {
        title: ['Has branch ', code(trouble.branchId), ' been put right by hand?'],
        explanation:
          'The branch is dropped with its locks, and is never committed or undone. The other branches go on. ' +
          'Correct its data first: this cannot be taken back.',
        tone: 'danger',
        ...on('resolve', { branch: trouble.branchId }),
      }),
    action('Retry', {
      title: 'Try phase two now?',
      explanation: ['The decision stays as it is. ', code(xid)],
      tone: 'primary',
      ...on('retry'),
    }),
  ];
}

function timeline({ beganAt, branches, trouble, state, name, applicationId }) {
  const end = Math.max(now(), beganAt + 1, ...branches.map(({ registeredAt }) => registeredAt));
  const share = (time) => `${Math.min(99, (Math.max(0, time - beganAt) / (end - beganAt)) * 100).toFixed(2)}%`;
  const alarm = state === 'stopped' ? 'bad' : 'warn';
  const row = (label, from, isStuck) =>
    h(
      'li',
      h('div.named', label),
      h(
        'div.track',
        h('span.bar.busy', { '--from': share(from) }),
        isStuck && h(`span.bar.${alarm}`, { '--from': share(trouble.since), title: 'In trouble' }),
      ),
      h('span.offset', `+${duration(from - beganAt)}`),
    );
  const branchRow = ({ id, type, resourceId, status, clientId, registeredAt, applicationData }) => {
    const label = [
      h('strong', badge(type), ' ', resourceId),
      h('small', code(id), ` · ${status} · ${clientId}`),
      applicationData &&
        h('details', { 'data-keep': id + applicationData }, h('summary', 'Data'), h('pre', applicationData)),
    ];
    return row(label, registeredAt, trouble?.branchId === id);
  };
  return h(
    'ol.timeline',
    row([h('strong', name || 'Transaction'), h('small', `begun by ${applicationId}`)], beganAt, false),
    branches.map(branchRow),
    h('li.axis', h('span'), h('div', h('span', 'begin'), h('span', `now, after ${duration(end - beganAt)}`))),
  );
}

function locks({ locks, lockCount }) {
  const columns = [
    ['Resource', ({ resourceId }) => resourceId],
    ['Table', ({ table: name }) => name],
    ['Key', ({ primaryKey }) => code(primaryKey)],
    ['Branch', ({ branchId }) => code(branchId)],
  ];
  const more = lockCount > locks.length && empty(`And ${number(lockCount - locks.length)} more.`);
  return [table(locks, columns, 'It holds none.'), more];
}
