import { buildJava, program, quickJvm } from '../support/install.js';
import { launch, temporaryFolder } from '../support/processes.js';

const releases = {
  '1.4.2': {
    folder: 'old',
    properties: { 'seata.group': 'io.seata', 'seata.client': '1.4.2', 'druid.version': '1.1.23' },
  },
  '2.6.0': { folder: 'current', properties: {} },
};
export type JavaRelease = keyof typeof releases;

/** test/java/seata-client/Client.java, with one MariaDB database for AT and one for XA. */
export async function startJavaClient(release: JavaRelease, coordinator: string, urls: { at: string; xa: string }) {
  const { folder, properties } = releases[release];
  const { classPath } = await buildJava({
    pom: 'test/java/seata-client/pom.xml',
    properties,
    sources: ['test/java/seata-client/Client.java', `test/java/seata-client/${folder}`],
  });
  const home = temporaryFolder('seata-client');
  const settings = {
    'user.home': home,
    'registry.type': 'file',
    'config.type': 'file',
    'config.file.name': 'file.conf',
    'service.vgroupMapping.default_tx_group': 'default',
    'service.default.grouplist': coordinator,
    'client.rm.lock.retryTimes': 3,
  };
  const jdbc = (url: string) => `jdbc:${url.replace('root@', '')}?useSSL=false&serverTimezone=UTC`;
  const child = launch(
    await program('java', 'default-jdk-headless'),
    [
      ...[...quickJvm, '-Xmx256m', '--add-opens', 'java.base/java.lang=ALL-UNNAMED'],
      ...Object.entries(settings).map(([key, value]) => `-D${key}=${value}`),
      ...['-cp', classPath, 'Client', jdbc(urls.at), jdbc(urls.xa)],
    ],
    { cwd: home },
  );
  const lines = (pattern: RegExp) => [...child.stdout().matchAll(pattern)].map((match) => match[1]);
  let asked = 0;
  return {
    /** Runs one command, and gives its answer. */
    run(command: string): Promise<string> {
      const index = asked++;
      child.process.stdin!.write(`${command}\n`);
      return child.until(() => lines(/^=> (.*)\n/gm)[index] ?? Promise.reject(new Error(`no answer to ${command}`)));
    },
    /** The confirms and cancels so far. */
    heard: () => lines(/^heard (.*)\n/gm),
    stop: () => child.stop(),
  };
}
