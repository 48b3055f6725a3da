// Runs a service on each database given. The nth comes to a halt just before its nth write, and then all are killed.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { start } from 'tandem-rpc';
import { sqlite, transactions } from 'tandem-rpc/tx';
import { sqlDatabase } from '../../../tx-integration/sql/database.js';
import type { SqlDatabase, SqlSession } from '../../../tx-integration/sql/seam.js';
import { gate } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';

async function runUntil(lastStep: number, file: string): Promise<void> {
  const bare = sqlDatabase(sqlite(file));
  const halted = gate();
  let steps = 0;
  async function step(): Promise<void> {
    if (++steps < lastStep) return;
    halted.open();
    await gate().opened;
  }

  const query: SqlSession['query'] = async (sql, parameters) => {
    if (/^(INSERT INTO|UPDATE|DELETE FROM) tandem_(message|dead_letter) /.test(sql)) await step();
    return bare.query(sql, parameters);
  };
  // A death anywhere inside a transaction is the same as one just before its commit.
  const transaction: SqlDatabase['transaction'] = (work) => bare.transaction((open) => work(open).finally(step));
  const onAlert = () => step().then(() => writeSync(1, `alert ${lastStep}\n`));
  const tx = transactions({ enabled: false, onAlert });
  const messages = tx.messages<any>({ ...bare, query, transaction }, { leaseMs: 3_600_000, attempts: 1 });
  await start({ name: 'shop', registry: 'N/A', plugins: [tx], logger: recordingLogger(), handleSignals: false });
  await messages.subscribe('good', (_message, open) => open.query("INSERT INTO effect (label) VALUES ('handled')"));

  async function work(): Promise<void> {
    await transaction(async (open) => {
      await open.query("INSERT INTO effect (label) VALUES ('row')");
      await messages.send(open, [
        { topic: 'good', key: 'k', body: 1 },
        { topic: 'unheard', key: 'k', body: 1 },
      ]);
    });
    while (steps < lastStep && (await bare.query('SELECT 1 FROM tandem_message')).rows.length > 0) await sleep(10);
    if (steps < lastStep) writeSync(1, `finished ${lastStep}\n`);
  }
  await Promise.race([work(), halted.opened]);
}

for (const [index, file] of process.argv.slice(2).entries()) await runUntil(index + 1, file);
process.kill(process.pid, 'SIGKILL');
