import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { eventually } from './eventually.js';
import { projectRoot, run } from './processes.js';

const cache = join(projectRoot, 'node_modules/.cache/tandem');
const installing = join(cache, 'installing');

/** A back end cannot run on this machine. */
export class Unavailable extends Error {}

/**
 * For a `before` hook: starts a back end, or skips the suite, saying why, if it cannot run here. Under CI it fails.
 *
 *     before(async function () { zookeeper = await needs(this, startZooKeeper); });
 */
export async function needs<T>(context: Mocha.Context, start: () => Promise<T>): Promise<T> {
  context.timeout(900_000); // the first run downloads
  try {
    return await start();
  } catch (error) {
    if (!(error instanceof Unavailable) || process.env.CI) throw error;
    console.log(`    skipping: ${error.message}`);
    return context.skip();
  }
}

/** apt and Maven bear no second run beside them. The lock is a port, which a process that dies gives up. */
async function alone<T>(work: () => Promise<T>): Promise<T> {
  const port = Number(process.env.TEST_LOCK_PORT ?? 0);
  const lock = createServer();
  await eventually(() => once(lock.listen(port, '127.0.0.1'), 'listening'), Infinity);
  return work().finally(() => lock.close());
}

let listsUpdated: Promise<unknown> | undefined;

/** The path of a program, looked for in `folders()` and on the PATH. As root on Debian, a missing one is installed. */
export async function program(name: string, debianPackage: string, folders = (): string[] => []): Promise<string> {
  const find = () =>
    [...folders(), ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
      .map((folder) => join(folder, name))
      .find(existsSync);
  // A program can be found while apt, for another test process, is still unpacking what it needs.
  if ((!find() || existsSync(installing)) && process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    await alone(async () => find() ?? aptInstall(debianPackage));
  }
  const path = find();
  if (!path) throw new Unavailable(`${name} is not installed (Debian package ${debianPackage})`);
  return path;
}

async function aptInstall(debianPackage: string): Promise<void> {
  const options = { env: { DEBIAN_FRONTEND: 'noninteractive' } };
  mkdirSync(installing, { recursive: true });
  try {
    await (listsUpdated ??= run('apt-get', ['update'], options));
    await run('apt-get', ['install', '-y', '--no-install-recommends', debianPackage], options);
  } finally {
    rmSync(installing, { recursive: true, force: true });
  }
}

/** A folder that `fill` has filled, once for each distinct list of `inputs`. */
async function cached(name: string, inputs: (string | Buffer)[], fill: (folder: string) => Promise<unknown>) {
  const hash = inputs.reduce((sum, input) => sum.update(input), createHash('sha256')).digest('hex');
  const folder = join(cache, `${name}-${hash.slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    await fill(draft);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export interface JavaProject {
  /** Paths are relative to the project's root. */
  pom: string;
  /** Maven properties, such as the version to resolve. */
  properties?: Record<string, string>;
  /** Java files, or folders of them. Other files in such a folder go on the class path as they are. */
  sources?: string[];
  javacFlags?: string[];
}

/** Fetches a pom's jars and compiles the sources against them, unless that has been done. */
export async function buildJava({ pom, properties = {}, sources = [], javacFlags = [] }: JavaProject) {
  const javac = await program('javac', 'default-jdk-headless');
  const defines = Object.entries(properties).map(([key, value]) => `-D${key}=${value}`);
  const lib = await cached('jars', [readFileSync(join(projectRoot, pom)), ...defines], async (folder) => {
    const goal = ['dependency:copy-dependencies', '-DincludeScope=runtime', `-DoutputDirectory=${folder}`];
    const markers = `-DmarkersDirectory=${join(folder, 'markers')}`;
    const maven = await program('mvn', 'maven');
    const env = { MAVEN_OPTS: `${process.env.MAVEN_OPTS ?? ''} ${quickJvm.join(' ')}` };
    await alone(() => run(maven, ['-B', '-q', '-f', pom, ...goal, markers, ...defines], { env }));
  });

  const folders = sources.filter((source) => !source.endsWith('.java')).map((folder) => join(projectRoot, folder));
  const files = [
    ...sources.filter((source) => source.endsWith('.java')).map((file) => join(projectRoot, file)),
    ...folders
      .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name)),
  ].sort();
  const inputs = [lib.slice(cache.length), ...javacFlags, ...files.map((file) => readFileSync(file))];
  const classes = await cached('classes', inputs, async (out) => {
    for (const folder of folders) cpSync(folder, out, { recursive: true, filter: (path) => !path.endsWith('.java') });
    const java = files.filter((file) => file.endsWith('.java'));
    const flags = [
      ...quickJvm.map((flag) => `-J${flag}`),
      '-proc:none',
      '-encoding',
      'UTF-8',
      '-nowarn',
      ...javacFlags,
    ];
    if (java.length > 0) await run(javac, [...flags, '-cp', `${lib}/*`, '-d', out, ...java]);
  });
  return { lib, classes, classPath: `${classes}${delimiter}${lib}/*` };
}

/** For JVMs that start often and work little. */
export const quickJvm = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Djava.net.preferIPv4Stack=true'];
