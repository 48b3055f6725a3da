import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { buildJava, quickJvm } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, temporaryFolder, type Child } from '../support/processes.js';
import { Who } from './who.js';

const releases = {
  '2.7': { dubbo: '2.7.23', curator: '4.3.0', nacos: '2.1.2' },
  '3.2': { dubbo: '3.2.19', curator: '5.9.0', nacos: '2.4.3' },
  '3.3': { dubbo: '3.3.7', curator: '5.9.0', nacos: '2.4.3' },
};

export type DubboVersion = keyof typeof releases;
export const dubboVersions = Object.keys(releases) as DubboVersion[];
export type JavaDubbo = Awaited<ReturnType<typeof startDubbo>>;
export type JavaReference = Awaited<ReturnType<JavaDubbo['refer']>>;

export { Who };
/** A Java provider that answers with its application's name. */
export const javaWho = { interface: Who.name, implementation: 'peer.JavaWho' };

/** Properties of Java's ServiceConfig or ReferenceConfig, such as `group`, `timeout` or `parameters`. */
type Settings = Record<string, string | number | boolean | Record<string, string | number>>;
type JavaService = { interface: string; implementation: string } & Settings;

export interface DubboOptions {
  name: string;
  registry?: string;
  services?: JavaService[];
  /** System properties, such as `dubbo.application.register-mode`. */
  properties?: Record<string, string | number | boolean>;
  /** More Java files, or folders of them. */
  sources?: string[];
  /** More entries of the class path, to run with. */
  classPath?: string[];
}

export function buildDubbo(version: DubboVersion, sources: string[] = []) {
  return buildJava({
    pom: 'test/java/dubbo/pom.xml',
    properties: releases[version],
    sources: ['test/java/dubbo/peer', ...sources],
    javacFlags: ['-parameters'],
  });
}

/** A Java Dubbo application on loopback. What decides how it speaks and whom it finds is left at its default. */
export async function startDubbo(version: DubboVersion, options: DubboOptions) {
  const { name, registry = 'N/A', services = [], sources } = options;
  const { classPath } = await buildDubbo(version, sources);
  const port = await freePort();
  const properties = {
    ...isolation(),
    'dubbo.application.name': name,
    'dubbo.registry.address': registry,
    'dubbo.protocol.name': 'dubbo',
    'dubbo.protocol.port': port,
    'dubbo.consumer.timeout': 30_000, // a cold JVM misses the default of one second
    ...(services.length === 0 && { 'dubbo.application.metadata-service-protocol': 'injvm' }),
    ...options.properties,
  };
  const opened = version === '3.3' ? [] : ['lang', 'math', 'util'];
  const child = launch('java', [
    ...quickJvm,
    '-Xmx384m',
    ...opened.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
    ...Object.entries(properties).map(([key, value]) => `-D${key}=${value}`),
    ...['-cp', [classPath, ...(options.classPath ?? [])].join(delimiter), 'peer.Peer'],
  ]);
  const send = commandsTo(child);
  /** Runs a static method, with JSON for its arguments and its result. Rejects with Java's stack trace. */
  const run = (className: string, name: string, ...args: unknown[]) => send(className, name, args);
  await run('peer.Peer', 'start', services).catch(async (error) => {
    await child.stop();
    throw error;
  });

  let references = 0;
  return {
    port,
    url: `dubbo://127.0.0.1:${port}`,
    child,
    run,
    export: (service: JavaService) => run('peer.Peer', 'export', service),
    async refer(interfaceName: string, settings: Settings = {}) {
      const id = `reference-${++references}`;
      await run('peer.Peer', 'refer', id, { interface: interfaceName, ...settings });
      return {
        /** For `Peer.client(id)` in Java. */
        id,
        call: (name: string, args: unknown[] = [], attachments = {}) => send(id, name, args, attachments),
        close: () => run('peer.Peer', 'release', id),
      };
    },
    stop: async () => void (await child.stop()),
  };
}

/** Keeps a peer off every port and folder but its own, so that one run's addresses cannot reach the next. */
export function isolation() {
  const home = temporaryFolder('dubbo');
  writeFileSync(join(home, 'hosts'), `127.0.0.1 localhost ${hostname()}\n`);
  return {
    'user.home': home,
    'user.timezone': 'Asia/Shanghai', // not UTC, so that a shifted time shows
    'jdk.net.hosts.file': join(home, 'hosts'),
    'dubbo.application.qos-enable': false,
    'dubbo.application.logger': 'slf4j',
    'org.slf4j.simpleLogger.defaultLogLevel': process.env.JAVA_LOG ?? 'warn',
  };
}

function commandsTo(child: Child) {
  const waiting = new Map<number, (answer: { value?: unknown; error?: string }) => void>();
  createInterface(child.process.stdout!).on('line', (line) => {
    if (!line.startsWith('{')) return;
    const answer = JSON.parse(line);
    waiting.get(answer.id)!(answer);
  });
  const ended = child.exited.then(() => ({ value: undefined, error: `Java ended:\n${child.stderr().slice(-4000)}` }));
  return async (target: string, method: string, args: unknown[], attachments = {}): Promise<any> => {
    const id = waiting.size;
    const answered = new Promise<{ value?: unknown; error?: string }>((resolve) => waiting.set(id, resolve));
    child.process.stdin!.write(`${JSON.stringify({ id, target, method, args, attachments })}\n`);
    const { value, error } = await Promise.race([answered, ended]);
    if (error !== undefined) throw new Error(error.replace(/((?:\n\tat .*){3})(?:\n\tat .*)+/g, '$1')); // three frames of each cause
    return value;
  };
}
