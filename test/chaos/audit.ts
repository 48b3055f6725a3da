import { isDeepStrictEqual } from 'node:util';
import { decisionOf, statusName } from '../../tx-integration/manager/decision.js';
import { endedStatuses } from '../../coordinator/store/transaction.js';
import { eventually } from '../support/eventually.js';
import { readJournals } from './journal.js';
import { accounts, banks, openingBalance, type Transfer } from './plan.js';
import type { System } from './system.js';

/** All that a finished transaction must not leave behind. */
async function leftovers({ store, databases }: System): Promise<string[]> {
  const found: string[] = [];
  const open = await store.query(`SELECT * FROM global_table WHERE status NOT IN (${endedStatuses.join()})`);
  for (const row of open) found.push(`${row.xid} is still ${statusName(row.status)}: ${row.application_data}`);
  for (const { xid } of await store.query('SELECT xid FROM branch_table')) found.push(`a branch of ${xid} is left`);
  for (const { xid } of await store.query('SELECT xid FROM lock_table')) found.push(`a lock of ${xid} is left`);
  for (const bank of banks) {
    const { query, preparedBranches } = databases[bank];
    for (const { xid } of await query('SELECT xid FROM undo_log WHERE log_status = 0'))
      found.push(`${bank}: an undo record of ${xid} is left`);
    for (const { xid } of await query('SELECT xid FROM tcc_fence_log WHERE status = 1'))
      found.push(`${bank}: a try of ${xid} is left`);
    for (const name of await preparedBranches()) found.push(`${bank}: the prepared branch ${name} is left`);
    // A row lock can outlive everything that lists it.
    const free = await query('SELECT id FROM account FOR UPDATE SKIP LOCKED');
    if (free.length < accounts.length) found.push(`${bank}: ${accounts.length - free.length} accounts are locked`);
  }
  return found;
}

/** Waits up to `settleMs` for the system to come to rest, then judges every transfer and every account. */
export async function audit(system: System, transfers: Transfer[], settleMs: number) {
  const atRest = async () => ((await leftovers(system)).length === 0 ? undefined : Promise.reject(new Error()));
  await eventually(atRest, settleMs).catch(() => {});
  const violations = [...system.members.flatMap(({ crashes }) => crashes), ...(await leftovers(system))];

  const journal = readJournals(system.journals);
  const stored = await system.store.query('SELECT xid, status FROM global_table');
  const decisions = new Map(stored.map(({ xid, status }) => [xid, decisionOf(status)]));
  const ledger = new Map<number, string[]>();
  const line = (bank: string, account: number, amount: number, settled = 1) =>
    `${bank} ${account} ${amount}${settled === 1 ? '' : ` confirmed ${settled} times`}`;
  for (const bank of banks) {
    for (const { transfer, account, amount, settled } of await system.databases[bank].query('SELECT * FROM ledger'))
      ledger.set(transfer, [...(ledger.get(transfer) ?? []), line(bank, account, amount, settled)]);
  }

  const balances = { mysql: accounts.map(() => openingBalance), postgres: accounts.map(() => openingBalance) };
  const verdicts = transfers.map((transfer) => {
    const { id, postings } = transfer;
    const { xid, outcome = 'caller killed', code } = journal.get(id) ?? {};
    const decided = decisions.get(xid) === 'commit';
    const committed = outcome === 'committed' || (outcome !== 'rolled back' && decided);
    const subject = `transfer ${id} (${xid}, ${outcome})`;
    if (!journal.has(id)) violations.push(`transfer ${id} was never made`);
    if (committed !== decided) violations.push(`${subject}: the coordinator decided on ${decisions.get(xid)}`);

    const due = committed ? postings : [];
    for (const { bank, account, amount } of due) balances[bank][account] += amount;
    const expected = due.map(({ bank, account, amount }) => line(bank, account, amount)).sort();
    const found = ledger.get(id)?.sort() ?? [];
    if (!isDeepStrictEqual(found, expected)) violations.push(`${subject}: booked [${found}], not [${expected}]`);
    ledger.delete(id);
    return { transfer, outcome, code, committed };
  });
  for (const id of ledger.keys()) violations.push(`transfer ${id} is booked, and nobody asked for it`);

  for (const bank of banks) {
    for (const { id, balance, held } of await system.databases[bank].query('SELECT * FROM account')) {
      const due = balances[bank][id];
      if (balance !== due || held !== 0)
        violations.push(`${bank}: account ${id} has ${balance} and ${held} held, not ${due}`);
    }
  }
  return { violations, verdicts };
}
