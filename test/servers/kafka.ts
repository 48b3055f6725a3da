import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildJava, quickJvm } from '../support/install.js';
import { accepts, freePort } from '../support/ports.js';
import { launch, temporaryFolder, type Child } from '../support/processes.js';

/** One Kafka broker, which gives a new topic two partitions. */
export async function startKafka() {
  const { classPath } = await buildJava({
    pom: 'test/java/kafka/pom.xml',
    sources: ['test/java/kafka/Standalone.java'],
  });
  const port = await freePort([1]);
  const home = temporaryFolder('kafka');
  const [settings, log] = [join(home, 'server.properties'), join(home, 'log')];
  const lines = [
    ...['process.roles=broker,controller', 'node.id=1', 'controller.listener.names=CONTROLLER', `log.dirs=${log}`],
    `listeners=PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${port + 1}`,
    `controller.quorum.voters=1@127.0.0.1:${port + 1}`,
    ...['offsets.topic.replication.factor=1', 'offsets.topic.num.partitions=1', 'num.partitions=2'],
    ...['replication.factor', 'min.isr', 'num.partitions'].map((name) => `transaction.state.log.${name}=1`),
    ...[
      'group.initial.rebalance.delay.ms=0',
      'group.min.session.timeout.ms=1000',
      'log.cleaner.dedupe.buffer.size=2000000',
    ],
    // A restarted broker waits for its own last session to end.
    ...['broker.session.timeout.ms=4000', 'broker.heartbeat.interval.ms=500'],
  ];
  writeFileSync(settings, lines.join('\n'));
  const jvm = [...quickJvm, '-Xmx512m', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', classPath];
  let child: Child | undefined;

  const server = {
    brokers: [`127.0.0.1:${port}`],
    /** Kills it. */
    stop: async () => void (await child?.stop()),
    async restart() {
      await server.stop();
      child = launch('java', [...jvm, 'Standalone', settings, log]);
      await child.until(() => accepts(port), 600_000);
    },
  };
  await server.restart();
  return server;
}
