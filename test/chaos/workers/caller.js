// Makes the transfers that it is sent. Its journal has each one before it begins, and then what Tandem said of it.
import { appendFileSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { start } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';
import { Teller } from './teller.js';

const { journal, registry, timeoutMs } = JSON.parse(process.argv[2]);
const file = openSync(journal, 'a');
// The line break comes first, so that a line which a kill has torn cannot spoil the next.
const record = (entry) => appendFileSync(file, `\n${JSON.stringify(entry)}`);

const tx = transactions({ check: false });
const app = await start({ name: 'caller', registry, plugins: [tx] });
const tellerOf = (group) => app.reference(Teller, { group, check: false, timeout: timeoutMs * 0.75 });
const tellers = { mysql: await tellerOf('mysql'), postgres: await tellerOf('postgres') };

const refusal = (code) => Object.assign(new Error(code), { code });

async function work({ id, postings, ending, marginMs }) {
  const deadline = Date.now() + timeoutMs;
  record({ id, xid: tx.xid() });
  for (const { bank, ...posting } of postings) {
    const posted = tellers[bank].post({ transfer: id, ...posting });
    if (!(await posted)) throw refusal('OVERDRAWN');
  }
  if (ending === 'abort') throw refusal('ABORTED');
  if (ending === 'last moment') await sleep(Math.max(0, deadline - marginMs - Date.now()));
}

/** As the manual reads: any error but these two means that the transfer did not and will not happen. */
const outcomes = { OUTCOME_UNKNOWN: 'unknown', COMMIT_FAILED: 'committed' };

process.on('message', async (transfer) => {
  const { id } = transfer;
  record({ id });
  try {
    await tx.run(() => work(transfer), { timeout: timeoutMs });
    record({ id, outcome: 'committed' });
  } catch (error) {
    const code = error.code ?? error.name;
    record({ id, outcome: outcomes[code] ?? 'rolled back', code, message: error.message.slice(0, 300) });
    // Or an outage would use up the transfers in no time.
    if (code !== 'ABORTED' && code !== 'OVERDRAWN') await sleep(300);
  }
  process.send(id);
});
console.log('ready');
