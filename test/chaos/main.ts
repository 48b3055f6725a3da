import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { stopEverything } from '../support/processes.js';
import { audit } from './audit.js';
import { planFaults } from './faults.js';
import { banks, planTransfers, withLeak } from './plan.js';
import { runRound } from './round.js';
import { startSystem } from './system.js';
import { Traffic } from './traffic.js';

function count(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

function tally(title: string, labels: string[]): void {
  const counts = new Map<string, number>();
  for (const label of labels.sort()) counts.set(label, (counts.get(label) ?? 0) + 1);
  console.log(`\n${title}`);
  for (const [label, total] of counts) console.log(`${String(total).padStart(8)}  ${label}`);
}

const options = new Command('npm run chaos --')
  .description('Moves money between two banks while processes and links fail, then audits every transfer.')
  .option('--seed <number>', 'decides the transfers and the faults', count, 1)
  .option('--transfers <number>', 'how many transfers', count, 4000)
  .option('--faults <number>', 'how many faults', count, 40)
  .option('--minutes <number>', 'end early after this long, and audit what was done', count)
  .addOption(new Option('--store <kind>', "the coordinators' store").choices(banks).default('postgres'))
  .option('--plant', 'let the first transfer write outside its transaction, which the audit must find')
  .parse()
  .opts();

const folder = mkdtempSync(join(tmpdir(), 'tandem-chaos-'));
console.log(`Seed ${options.seed}. Logs and journals are in ${folder}, and stay there if the run fails.`);
process.env.XDG_CACHE_HOME = folder;
const system = await startSystem(folder, options.store);
try {
  const traffic = new Traffic(system);
  await Promise.all(system.members.map((member) => member.start()));
  const began = Date.now();
  const seconds = () => `${Math.round((Date.now() - began) / 1000)} s`;
  const transfers = planTransfers(options.seed, options.transfers).map((transfer) =>
    options.plant && transfer.id === 0 ? withLeak(transfer) : transfer,
  );
  const faults = planFaults(system, options.seed, options.faults);
  let struck = 0;
  const endsAt = began + (options.minutes ?? Infinity) * 60_000;
  const { strikes, made } = await runRound(traffic, { transfers, faults, endsAt }, ({ fault, missed }) =>
    console.log(
      `${seconds().padStart(7)}  ${++struck}. ${fault.victim.name}: ${fault.name}${missed ? ' (missed)' : ''}`,
    ),
  );
  console.log(`${seconds().padStart(7)}  the transfers are over`);
  const { violations, verdicts } = await audit(system, made, 60_000);

  tally(
    'Faults',
    strikes.map(({ fault, missed }) => (missed ? 'aimed, but struck at another moment' : fault.name)),
  );
  tally(
    'What the callers were told',
    verdicts.map(({ outcome, code, committed }) =>
      outcome === 'rolled back' ? `${outcome}: ${code}` : `${outcome}: ${committed ? 'whole' : 'absent'}`,
    ),
  );
  tally(
    'Commits by mode',
    verdicts
      .filter(({ committed }) => committed)
      .map(({ transfer }) => [...new Set(transfer.postings.map(({ mode }) => mode))].sort().join(' with ')),
  );
  console.log(`\n${made.length} transfers, ${strikes.length} faults, ${seconds()}: ${violations.length} violations`);
  for (const violation of violations.slice(0, 50)) console.log(`  ${violation}`);
  if (violations.length > 0) process.exitCode = 1;
} finally {
  await system.stop();
  await stopEverything();
}
if (!process.exitCode) rmSync(folder, { recursive: true });
