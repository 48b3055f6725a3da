// `npm run bench [-- SUITE…] [--chart FILE]`. docs/performance.md has the method.
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { stopEverything } from '../test/support/processes.js';
import { chart, table, type Row } from './harness/report.js';

const suites: Record<string, () => Promise<Row[]>> = {
  node: async () => (await import('./rpc/suite.js')).againstNode(),
  bare: async () => (await import('./rpc/suite.js')).againstBareSocket(),
  java: async () => (await import('./rpc/suite.js')).againstJava(),
  gateway: async () => (await import('./gateway/suite.js')).againstBareHttp(),
  seata: async () => (await import('./tx/suite.js')).againstSeata(),
  driver: async () => (await import('./tx/suite.js')).againstBareDriver(),
  footprint: async () => (await import('./tx/suite.js')).footprint(),
  growth: async () => (await import('./growth/suite.js')).growth(),
};

const { values, positionals } = parseArgs({ options: { chart: { type: 'string' } }, allowPositionals: true });
const unknown = positionals.filter((name) => !Object.hasOwn(suites, name));
if (unknown.length > 0) {
  console.error(`There is no suite ${unknown.join(', ')}. There are ${Object.keys(suites).join(', ')}.`);
  process.exit(2);
}

const rows: Row[] = [];
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(suites)) {
    console.error(name);
    rows.push(...(await suites[name]()));
  }
} finally {
  console.log(table(rows));
  await stopEverything();
}
if (values.chart) writeFileSync(values.chart, chart(rows));
