import mysql from 'mysql2/promise';
import { sharedMysqlFamily } from '../../test/servers/mysql.js';
import { startSeata } from '../../test/servers/seata.js';
import { buildJava } from '../../test/support/install.js';
import { launch, temporaryFolder } from '../../test/support/processes.js';
import { migrate } from '../../tx-integration/sql/migrate.js';
import { started, type Contestant } from '../harness/contest.js';

type Coordinator = Awaited<ReturnType<typeof tandemCoordinator>>;

export async function tandemCoordinator(store = temporaryFolder('bench'), registry = 'N/A') {
  const args = ['coordinator', '--port', '0', '--store', store, '--registry', registry];
  const child = launch(process.execPath, ['dist/cli/main.js', ...args]);
  // Not by polling, which would blur the time that it takes to start.
  await Promise.race([new Promise((resolve) => child.process.stdout!.once('data', resolve)), child.exited]);
  const [, address] = await child.printed(/listening on (\S+)/);
  return { address, child };
}

/** With its own defaults, except that it flushes before it answers, as Tandem's always does. */
export function javaCoordinator(): Promise<Coordinator> {
  const periods = ['committing', 'async-committing', 'rollbacking', 'timeout'];
  const properties = {
    'seata.store.file.flush-disk-mode': 'sync',
    ...Object.fromEntries(periods.map((name) => [`seata.server.recovery.${name}-retry-period`, '1000'])),
  };
  return startSeata({ version: '2.0.0', jvmFlags: [], properties });
}

/** A new MariaDB database with 100,000 rows. */
async function stock(): Promise<string> {
  const { config, url } = await (await sharedMysqlFamily()).createDatabase();
  const pool = mysql.createPool(config);
  await migrate(pool);
  await pool.query('CREATE TABLE stock (id INT PRIMARY KEY, qty INT) SELECT seq AS id, 0 AS qty FROM seq_1_to_100000');
  await pool.end();
  return url;
}

function contestant(name: string, warmUpMs: number, caller: Contestant['caller'], { child }: Coordinator): Contestant {
  return { name, caller, warmUpMs, stop: () => Promise.all([caller.stop(), child.stop()]) };
}

export async function tandemClient(): Promise<Contestant> {
  const coordinator = await tandemCoordinator();
  const caller = await started(process.execPath, ['bench/tx/tandem.js', coordinator.address, await stock()]);
  return contestant('Tandem', 8000, caller, coordinator);
}

export async function javaClient(name: string, coordinator: Coordinator): Promise<Contestant> {
  const sources = ['bench/java/Load.java', 'bench/java/seata'];
  const { classPath } = await buildJava({ pom: 'test/java/seata-client/pom.xml', sources });
  const settings = {
    'user.home': temporaryFolder('bench'),
    'registry.type': 'file',
    'config.type': 'file',
    'config.file.name': 'file.conf',
    'service.vgroupMapping.default_tx_group': 'default',
    'service.default.grouplist': coordinator.address,
    'org.slf4j.simpleLogger.defaultLogLevel': 'warn',
  };
  const flags = Object.entries(settings).map(([key, value]) => `-D${key}=${value}`);
  const jdbc = `jdbc:${(await stock()).replace('root@', '')}?useSSL=false&serverTimezone=UTC`;
  const opens = '--add-opens=java.base/java.lang=ALL-UNNAMED';
  const caller = await started('java', ['-Xmx1g', opens, ...flags, '-cp', classPath, 'bench.TransactionBench', jdbc]);
  return contestant(name, 20_000, caller, coordinator);
}
