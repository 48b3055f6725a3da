import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildJava, quickJvm } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, shared, temporaryFolder, type Child } from '../support/processes.js';

export type ZooKeeper = Awaited<ReturnType<typeof startZooKeeper>>;

/** The arguments of `java` that come before a ZooKeeper's main class. */
export async function zooKeeperJvm(): Promise<string[]> {
  const { classPath } = await buildJava({
    pom: 'test/java/zookeeper/pom.xml',
    sources: ['test/java/zookeeper/Standalone.java'],
  });
  const settings = ['preAllocSize=1024', 'forceSync=no', 'admin.enableServer=false', '4lw.commands.whitelist=*'];
  return [...quickJvm, '-Xmx128m', ...settings.map((setting) => `-Dzookeeper.${setting}`), '-cp', classPath];
}

/** A ZooKeeper on loopback that grants sessions from half a second to two minutes. */
export async function startZooKeeper() {
  const jvm = await zooKeeperJvm();
  const port = await freePort();
  let data = temporaryFolder('zookeeper');
  let child: Child | undefined;

  const server = {
    port,
    address: `zookeeper://127.0.0.1:${port}`,
    /** Kills it. */
    stop: async () => void (await child?.stop()),
    /** Starts it again on the same port, killing it first if it runs; with `wipe`, without its data. */
    async restart({ wipe = false } = {}) {
      await server.stop();
      if (wipe) data = temporaryFolder('zookeeper');
      child = launch('java', [...jvm, 'servers.Standalone', String(port), data]);
      await child.printed(/^ready$/m);
    },
  };
  await server.restart();
  return server;
}

/** One for the whole run. Never restart it, and keep apart from other suites by service names or a `group`. */
export const sharedZooKeeper = shared(startZooKeeper);

/** Three ZooKeepers that elect a leader. */
export async function startEnsemble() {
  const jvm = await zooKeeperJvm();
  const ports = await Promise.all([1, 2, 3].map(() => freePort([1, 2])));
  const peers = ports.map((port, at) => `server.${at + 1}=127.0.0.1:${port + 1}:${port + 2};127.0.0.1:${port}`);

  const members = ports.map((port, at) => {
    const data = temporaryFolder('zookeeper');
    const settings = join(data, 'zoo.cfg');
    writeFileSync(join(data, 'myid'), String(at + 1));
    const timing = ['tickTime=500', 'initLimit=60', 'syncLimit=20', 'maxSessionTimeout=120000'];
    writeFileSync(settings, [`dataDir=${data}`, ...timing, ...peers].join('\n'));
    let child: Child | undefined;
    const status = () => text(connect(port, '127.0.0.1').end('srvr'));
    return {
      stop: async () => void (await child?.stop()),
      /** Resolves once it serves again. */
      async restart() {
        await child?.stop();
        child = launch('java', [...jvm, 'org.apache.zookeeper.server.quorum.QuorumPeerMain', settings]);
        await child.until(async () => assert.match(await status(), /Mode: (leader|follower)/));
      },
    };
  });
  await Promise.all(members.map((member) => member.restart()));
  return {
    address: `zookeeper://${ports.map((port) => `127.0.0.1:${port}`).join()}`,
    members,
    stop: () => Promise.all(members.map((member) => member.stop())),
  };
}
