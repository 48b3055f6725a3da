import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Application } from 'tandem-rpc';
import { generateContracts } from '../../cli/generate/generate.js';
import { buildDubbo, javaWho, startDubbo, Who, type DubboVersion, type JavaDubbo } from '../servers/dubbo.js';
import { sharedZooKeeper } from '../servers/zookeeper.js';
import { applications } from '../support/applications.js';
import { needs } from '../support/install.js';
import { projectRoot, temporaryFolder } from '../support/processes.js';
import { writeJavaValues } from './java-values.js';

/** A Java and a Node application that find each other through ZooKeeper. Filled in before the first test. */
export interface Peers {
  version: DubboVersion;
  java: JavaDubbo;
  node: Application;
  /** What `tandem generate` made of the Java classes. */
  contracts: Record<string, any>;
  /** The options that lead to Java's services, and those of Node's. */
  ofJava: { group: string; timeout: number };
  ofNode: { group: string };
}

export const timeout = 30_000;

/** Call in a `describe`. */
export function peers(version: DubboVersion): Peers {
  const { own, startApp } = applications(after);
  const both = {
    version,
    ofJava: { group: `java-${version}`, timeout },
    ofNode: { group: `node-${version}` },
  } as Peers;

  before(async function () {
    const sources = ['test/java/dubbo/suite', writeJavaValues()];
    const { classes } = await needs(this, () => buildDubbo(version, sources));
    const registry = (await needs(this, sharedZooKeeper)).address;
    const { group } = both.ofJava;
    const services = [
      { interface: 'interop.Values', implementation: 'suite.JavaValues', group },
      { interface: 'interop.Shop', implementation: 'suite.JavaShop', group },
      { ...javaWho, group, version: '1.0.0', token: 'true' },
      { interface: Who.name, implementation: 'suite.JavaGeneric', group, version: 'generic' },
    ];
    const name = version.replace('.', '');
    const properties = { 'dubbo.service.shutdown.wait': 3000 };
    both.java = own(await startDubbo(version, { name: `java${name}`, registry, services, sources, properties }));
    both.node = await startApp({ name: `node${name}`, registry });
    both.contracts = await generate(classes);
  });
  return both;
}

async function generate(classes: string) {
  const out = temporaryFolder('contracts');
  await generateContracts({ inputs: [classes], include: ['interop.*'], out });
  // Outside the project the package's name leads nowhere.
  const entry = JSON.stringify(pathToFileURL(join(projectRoot, 'index.ts')));
  const file = join(out, 'contracts.mts');
  writeFileSync(file, readFileSync(join(out, 'index.ts'), 'utf8').replace("'tandem-rpc'", entry));
  return import(pathToFileURL(file).href);
}
