import assert from 'node:assert/strict';
import type { GenericService } from 'tandem-rpc';
import type { JavaReference } from '../servers/dubbo.js';
import { inField, methodOf } from './java-values.js';
import type { Peers } from './peers.js';
import { valueCases, type ValueCase } from './value-cases.js';

const sent = (each: ValueCase) => ('send' in each ? each.send : each.js);

/** Each case of the table, both ways: as an argument and a result, in a field, and by generic invoke. */
export function valueSuite(peers: Peers): void {
  const cases = valueCases.filter(({ notIn }) => !notIn?.includes(peers.version));
  const received = new Map<string, unknown>();
  let fromNode: any;
  let fromNodeGeneric: GenericService;
  let fromJava: JavaReference;
  let fromJavaGeneric: JavaReference;

  before(async () => {
    const { java, node, contracts, ofJava, ofNode } = peers;
    const answer = (name: string, value: unknown) => [name, (got: unknown) => (received.set(name, got), value)];
    const methods = valueCases.flatMap((each) => [
      answer(methodOf(each), sent(each)),
      answer(`${methodOf(each)}InField`, inField(sent(each))),
    ]);
    await node.export(contracts.Values, Object.fromEntries(methods), ofNode);
    fromNode = await node.reference(contracts.Values, ofJava);
    fromNodeGeneric = await node.generic('interop.Values', ofJava);
    fromJava = await java.refer('interop.Values', ofNode);
    fromJavaGeneric = await java.refer('interop.Values', { ...ofNode, generic: 'true' });
  });

  /** Java checks the answer, and this gives what Node got. */
  async function callFromJava(how: 'typed' | 'generic', name: string) {
    received.clear();
    await peers.java.run('suite.ValueCalls', how, (how === 'typed' ? fromJava : fromJavaGeneric).id, name);
    assert.deepEqual([...received.keys()], [name]);
    return received.get(name);
  }

  for (const [direction, call] of [
    ['Node calls Java', (name: string, value: unknown) => fromNode[name](value)],
    ['Java calls Node', (name: string) => callFromJava('typed', name)],
  ] as const) {
    describe(direction, () => {
      for (const each of cases) {
        it(each.name, async () => {
          const got = await call(methodOf(each), sent(each));
          assert.deepEqual(got, each.js);
          each.alsoHolds?.(got);
          if (each.notInField) return;
          const holder = await call(`${methodOf(each)}InField`, inField(sent(each)));
          assert.deepEqual(holder, inField(each.js));
          assert.ok(holder.before === holder.beforeAgain && holder.after === holder.afterAgain, 'shared objects');
        });
      }
    });
  }

  describe('Node calls Java with no contract', () => {
    for (const each of cases.filter(({ notGeneric }) => !notGeneric)) {
      it(each.name, async () => {
        const name = methodOf(each);
        const types = [peers.contracts.Values.methods[name].parameters[0].type.javaClass];
        const got = await fromNodeGeneric.$invoke(name, types, ['sendGeneric' in each ? each.sendGeneric : sent(each)]);
        assert.deepEqual(withoutClasses(got), 'generic' in each ? each.generic : each.js);
      });
    }
  });

  describe("Java's GenericService calls Node", () => {
    for (const each of cases.filter(({ notGeneric }) => !notGeneric)) {
      it(each.name, async () => {
        assert.deepEqual(withoutClasses(await callFromJava('generic', methodOf(each))), each.js);
      });
    }
  });
}

/** Java names the class of each object in a generic result. */
function withoutClasses<T>(value: T, seen = new Set<unknown>()): T {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return value;
  seen.add(value);
  delete (value as { class?: string }).class;
  for (const each of value instanceof Map ? value.values() : Object.values(value)) withoutClasses(each, seen);
  return value;
}
