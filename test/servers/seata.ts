import { join } from 'node:path';
import { buildJava, program, quickJvm } from '../support/install.js';
import { accepts, freePort } from '../support/ports.js';
import { launch, shared, temporaryFolder } from '../support/processes.js';

export interface SeataOptions {
  /** 2.0.0 undoes two branches on one row in the wrong order, so use it only where order does not matter. */
  version?: '1.8.0' | '2.0.0';
  /** Give both again to restart a server. */
  port?: number;
  folder?: string;
  /** The server's settings, by their `seata.*` keys. */
  properties?: Record<string, string>;
  jvmFlags?: string[];
}

/** The Java Seata server on its file store. */
export async function startSeata({ version = '1.8.0', jvmFlags = quickJvm, ...options }: SeataOptions = {}) {
  const { classPath } = await buildJava({
    pom: 'test/java/seata-server/pom.xml',
    properties: { 'seata.server': version },
    sources: ['test/java/seata-server/LoopbackServer.java'],
  });
  const port = options.port ?? (await freePort());
  const folder = options.folder ?? temporaryFolder('seata');
  const properties = {
    'java.net.preferIPv4Stack': 'true',
    // On two cores the JDK has no common pool, and Seata would start a thread for every merged request.
    'java.util.concurrent.ForkJoinPool.common.parallelism': '64',
    'user.home': folder,
    'server.port': '-1',
    'spring.main.banner-mode': 'off',
    'logging.file.path': join(folder, 'logs'),
    'logging.level.root': 'WARN',
    'seata.store.file.dir': join(folder, 'store'),
    'seata.server.recovery.committing-retry-period': '200',
    'seata.server.recovery.async-committing-retry-period': '200',
    'seata.server.recovery.rollbacking-retry-period': '200',
    'seata.server.recovery.timeout-retry-period': '200',
    ...options.properties,
  };
  const child = launch(await program('java', 'default-jdk-headless'), [
    ...jvmFlags,
    ...['-Xmx512m', '--add-opens', 'java.base/java.net=ALL-UNNAMED'],
    ...Object.entries(properties).map(([key, value]) => `-D${key}=${value}`),
    ...['-cp', classPath, 'LoopbackServer', '-p', String(port), '-m', 'file', '-n', '1'],
  ]);
  await child.until(() => accepts(port), 300_000);
  return { port, address: `127.0.0.1:${port}`, folder, child, stop: () => child.stop() };
}

export const sharedSeata = shared(startSeata);
