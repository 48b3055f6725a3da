import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { projectRoot, temporaryFolder } from '../support/processes.js';
import { valueCases, type ValueCase } from './value-cases.js';

// The Java side of the table is written from the table. Each case becomes two methods of interop.Values: one takes
// and returns the value, and the other an object that holds it in a field, which Hessian treats differently.

/** The name of a case's method. With `InField` after it, that of its second method. */
export function methodOf(each: ValueCase): string {
  return `case${valueCases.indexOf(each)}`;
}

/** A value in a field, between shared objects: a side that miscounts references gets those wrong. */
export function inField(value: unknown) {
  const [before, after] = ['before', 'after'].map((sku) => ({ sku, count: 0, price: null }));
  return { before, beforeAgain: before, value, after, afterAgain: after };
}

const imports = ['interop.*', 'interop.Model.*', 'java.math.*', 'java.time.*', 'java.util.*', 'static suite.Make.*'];

/** Writes the sources, and gives their folder as `startDubbo` takes it. */
export function writeJavaValues(): string {
  const holders: string[] = [];
  const methods = valueCases.flatMap((each) => {
    const { type, java, seen = java } = each;
    const name = methodOf(each);
    const holder = `Holder${valueCases.findIndex((other) => other.type === type)}`;
    holders.push(`public static class ${holder} implements java.io.Serializable {
      public Item before, beforeAgain; public ${type} value; public Item after, afterAgain; }`);
    const held = (value: string, shared = true) => `with(new Holders.${holder}(), holder -> { holder.value = ${value};
      holder.before = holder.beforeAgain = Item.of("before", 0, null);
      holder.after = Item.of("after", 0, null);
      holder.afterAgain = ${shared ? 'holder.after' : 'Item.of("after", 0, null)'}; })`;
    return [
      { name, type, java, seen },
      { name: `${name}InField`, type: `Holders.${holder}`, java: held(java), seen: held(seen, !each.endsSharing) },
    ];
  });

  const folder = temporaryFolder('java-values');
  function write(className: string, declaration: string, members: string[]) {
    const file = join(folder, `${className.replace('.', '/')}.java`);
    const head = [`package ${className.split('.')[0]};`, ...imports.map((each) => `import ${each};`)];
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, [...head, `public ${declaration} {`, ...members, '}'].join('\n'));
  }
  write('interop.Holders', 'class Holders', [...new Set(holders)]);
  write(
    'interop.Values',
    'interface Values',
    methods.map(({ name, type }) => `${type} ${name}(${type} value);`),
  );
  write(
    'suite.Samples',
    'class Samples',
    methods.flatMap(({ name, type, java, seen }) => [
      `public static ${type} ${name}() { return ${java}; }`,
      `public static ${type} ${name}Seen() { return ${seen}; }`,
    ]),
  );
  write(
    'suite.JavaValues',
    'class JavaValues implements Values',
    methods.map(
      ({ name, type }) =>
        `public ${type} ${name}(${type} value) { Exact.same(Samples.${name}Seen(), value); return Samples.${name}(); }`,
    ),
  );
  return relative(projectRoot, folder);
}
