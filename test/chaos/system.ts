import { join } from 'node:path';
import { startZooKeeper } from '../servers/zookeeper.js';
import { faultyLink } from '../support/link.js';
import { freePort } from '../support/ports.js';
import { projectRoot } from '../support/processes.js';
import { createBank, createDatabase } from './databases.js';
import { Member } from './member.js';
import { banks, timeoutMs, type BankName } from './plan.js';

export type System = Awaited<ReturnType<typeof startSystem>>;
export type Link = Awaited<ReturnType<typeof faultyLink>>;

/** A server, with the link on which its clients reach it and the one on which it reaches its database. */
export interface Site {
  member: Member;
  front: Link;
  back: Link;
}

export const leaseMs = 2000;

// Waits are short, so that a fault of a few seconds outlasts them.
const clientSettings = {
  SEATA_TRANSPORT_RPC_TM_REQUEST_TIMEOUT: '2500',
  SEATA_TRANSPORT_RPC_RM_REQUEST_TIMEOUT: '2000',
  SEATA_CLIENT_RM_XA_RECOVERY_PERIOD: '2s',
};
const coordinatorSettings = [
  `--server.distributedLockExpireTime=${leaseMs}`,
  '--transport.rpcTcRequestTimeout=2500',
  '--server.recovery.timeoutRetryPeriod=200',
  '--server.recovery.committingRetryPeriod=200',
  '--server.recovery.asyncCommittingRetryPeriod=200',
  '--server.recovery.rollbackingRetryPeriod=200',
  '--server.recovery.maxRetryPeriod=2000',
  '--server.xaerNotaRetryTimeout=5000',
  '--server.outcomeRetention=86400000', // the audit reads them
];

/** Two callers, two providers for each bank, and two coordinators on one store. They meet in ZooKeeper. */
export async function startSystem(folder: string, storeKind: BankName) {
  const [zookeeper, mysql, postgres, store] = await Promise.all([
    startZooKeeper(),
    createBank('mysql'),
    createBank('postgres'),
    createDatabase(storeKind),
  ]);
  const databases = { mysql, postgres };
  const registry = `${zookeeper.address}?session=4000&check=false`;

  function worker(name: string, script: string, options: object, env = {}) {
    const args = [join(projectRoot, 'test/chaos/workers', script), JSON.stringify({ registry, ...options })];
    return new Member(name, folder, args, { ...clientSettings, ...env });
  }

  async function coordinator(number: number): Promise<Site> {
    const port = await freePort();
    const [front, back] = [await faultyLink(port), await faultyLink(store.config.port)];
    const args = [
      ...[join(projectRoot, 'dist/cli/main.js'), 'coordinator', '--port', String(port), '--registry', registry],
      ...['--advertise', `127.0.0.1:${front.port}`, ...coordinatorSettings],
      ...['--store', Object.assign(new URL(store.url), { port: back.port }).href],
    ];
    return { member: new Member(`coordinator-${number}`, folder, args, {}), front, back };
  }

  async function provider(bank: BankName, number: number): Promise<Site> {
    const { config } = databases[bank];
    const port = await freePort();
    const [front, back] = [await faultyLink(port), await faultyLink(config.port)];
    const options = { bank, port, database: { ...config, port: back.port } };
    const env = { DUBBO_PORT_TO_REGISTRY: String(front.port) };
    return { member: worker(`${bank}-${number}`, 'provider.js', options, env), front, back };
  }

  const coordinators = await Promise.all([1, 2].map(coordinator));
  const providers = await Promise.all(banks.flatMap((bank) => [1, 2].map((number) => provider(bank, number))));
  const journals = [1, 2].map((number) => join(folder, `caller-${number}.journal`));
  const callers = journals.map((journal, at) => worker(`caller-${at + 1}`, 'caller.js', { journal, timeoutMs }));
  const sites = [...coordinators, ...providers];
  const members = [...sites.map(({ member }) => member), ...callers];

  return {
    ...{ zookeeper, databases, store, coordinators, providers, callers, journals, members },
    async stop() {
      await Promise.all(members.map((member) => member.kill()));
      await Promise.all(sites.flatMap(({ front, back }) => [front.close(), back.close()]));
      await Promise.all([zookeeper.stop(), mysql.close(), postgres.close(), store.close()]);
    },
  };
}
